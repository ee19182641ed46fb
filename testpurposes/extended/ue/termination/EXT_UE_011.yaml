id: EXT_UE_011
title: A subscription ends with the reason timeout
iut: ue
references: [RFC 3842 3.6, RFC 3265 3.2.4, RFC 6665 4.1.3]
requirement: terminated-ends-subscription
purpose: >
  The UE answers the NOTIFY, and does not refresh the ended subscription. It may subscribe anew, and
  then uses a new Call-ID.
reading: >
  The reason says that the subscription has expired. A new one is refused, since only its SUBSCRIBE
  matters here.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
steps:
  - send:
      request: NOTIFY
      name: ended
      headers: { Subscription-State: terminated;reason=timeout }
  - use: notify-answered
  - expect:
      request: SUBSCRIBE
      dialog: second
      optional: true
      within: "${pixit.short_grant} / 2"
      requirement: new-call-id-after-expiry
      headers: { Call-ID: { not: "${first.Call-ID}" } }
      reply: 480
  - silence: { request: SUBSCRIBE, except: unsubscription, since: ended, for: "${pixit.short_grant}" }
