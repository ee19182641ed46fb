id: EXT_AS_082
title: Two subscriptions in one dialog end separately
iut: as
requirement: shared-subscriptions-independent
references: [RFC 3265 3.1.2, RFC 3265 3.2.1, RFC 3265 3.3.4, RFC 6665 4.5.2]
breaks: no-sharing-with-gruu
purpose: >
  A SUBSCRIBE in the dialog with another id in Event asks for a second subscription. If the AS
  accepts it, it notifies it under that id. When the second ends, the first goes on.
reading: >
  The AS may refuse the second subscription, but that must not harm the first. The tester acts as a
  subscriber of RFC 3265, which may share a dialog. One of RFC 6665 may not if the Contact of the AS
  is a GRUU.
preamble:
  - use: subscribed
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary;id=2, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx], requirement: subscribe-answered-promptly }
  - expect:
      request: NOTIFY
      if_accepted: true
      eventually: true
      headers: { Event: { params: { id: 2 } } }
      requirement: notify-repeats-event-id
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary;id=2, Expires: 0, Accept: application/simple-message-summary }
  - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx], requirement: subscribe-answered-promptly }
  - expect:
      request: NOTIFY
      if_accepted: true
      eventually: true
      headers:
        Event: { params: { id: 2 }, requirement: notify-repeats-event-id }
        Subscription-State: terminated
      requirement: zero-expires-ends-with-notify
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      note: this refreshes the first subscription of the dialog, which nothing has ended
  - expect:
      request: NOTIFY
      eventually: true
      headers:
        Event: { params: { id: absent } }
