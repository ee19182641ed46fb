# The phone's refresh gets a status that ends the subscription. The phone must refuse a NOTIFY in that
# dialog, and must not refresh it again.
parameters: { status: 481 }
steps:
  - given:
      - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
      # Until timer N has fired, the phone could take the NOTIFY for that of a new fork (RFC 6665 4.1.2.4).
      - wait: { for: "64 * ${pixit.t1}", since: first }
      - expect: { request: SUBSCRIBE, name: refused, within: "${granted}", reply: "${status}" }
  # On a path that loses packets, this also waits until the refusal must have arrived.
  - silence: { request: SUBSCRIBE, except: unsubscription, since: refused }
  - send:
      request: NOTIFY
      # The least time, since a NOTIFY must not lengthen the grant.
      headers: { Subscription-State: "active;expires=1" }
      body: |
        Messages-Waiting: no
  - expect:
      response: [4xx, 5xx, 6xx]
      status: { max: 599, requirement: unmatched-notify-refused }
      note: the refusal of the refresh has ended the subscription, so this NOTIFY belongs to none
  - silence: { request: SUBSCRIBE, except: unsubscription, since: refused, for: "${pixit.retry_timeout}" }
