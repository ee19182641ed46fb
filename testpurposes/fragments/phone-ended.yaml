# The notifier ends the subscription with this Subscription-State. The UE answers, and does not refresh it.
parameters: { state: terminated }
steps:
  - given:
      - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
  - send:
      request: NOTIFY
      headers: { Subscription-State: "${state}" }
  - use: notify-answered
  - silence: { request: SUBSCRIBE, except: unsubscription, for: "${pixit.short_grant}" }
