id: MWI_N03_009
title: The user can unsubscribe
iut: as
requirement: unsubscribe-accepted
references: [TS 24.406 4.7.2.5, RFC 3265 3.1.4.3]
purpose: >
  A SUBSCRIBE with Expires 0 gets a 2xx with Expires 0, and a NOTIFY says that the subscription is
  terminated.
reading: >
  The user subscribes first and unsubscribes in that dialog. The reason parameter is optional.
preamble:
  - use: subscribed
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 0, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers: { Expires: 0 }
  - expect:
      request: NOTIFY
      eventually: true
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State: terminated
      reply: 200
      requirement: zero-expires-ends-with-notify
