id: EXT_UE_067
title: A notifier that shuts down ends the subscription
iut: ue
references: [RFC 3842 3.8, RFC 3265 3.2.4, RFC 6665 4.1.3]
requirement: terminated-ends-subscription
purpose: >
  The UE answers a terminating NOTIFY that has an Expires header of zero, and does not refresh the
  ended subscription.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
steps:
  - send:
      request: NOTIFY
      headers: { Expires: 0, Subscription-State: terminated;reason=deactivated }
      body: |
        Messages-Waiting: no
  - use: notify-answered
  - silence: { request: SUBSCRIBE, except: unsubscription, for: "${pixit.short_grant}" }
