# The notifier ends the subscription. The UE accepts that, and does not refresh it.
parameters: { reason: timeout }
steps:
  - given:
      - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
  - send:
      request: NOTIFY
      headers: { Subscription-State: "terminated;reason=${reason}" }
  - expect: { response: 200 }
  - silence: { request: SUBSCRIBE, for: "${pixit.short_grant}" }
