id: MWI_N03_010
title: A subscription is refreshed in its dialog
iut: as
references: [TS 24.406 4.7.2.5, RFC 3265 3.1.4.2]
purpose: >
  Before the subscription expires, a second SUBSCRIBE in its dialog is accepted and notified.
steps:
  - use: subscribed
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers:
        Expires: { min: 1, max: "${asked}", clause: RFC 3265 3.1.1 }
  - expect:
      request: NOTIFY
      headers:
        Subscription-State: active
      reply: 200
