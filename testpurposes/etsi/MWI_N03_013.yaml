id: MWI_N03_013
title: A subscription is renewed in a new dialog
iut: as
references: [TS 24.406 4.7.2.5]
purpose: >
  While a subscription runs, a SUBSCRIBE with another Call-ID and From tag is accepted and notified.
steps:
  - use: subscribed
  - send:
      request: SUBSCRIBE
      dialog: second
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      dialog: second
      headers:
        Expires: { min: 1, max: "${asked}", clause: RFC 3265 3.1.1 }
  - expect:
      request: NOTIFY
      dialog: second
      headers:
        Subscription-State: active
      reply: 200
