id: EXT_AS_054
title: An unknown or missing event package is refused in a dialog too
iut: as
requirement: subscribe-answered-promptly
references: [RFC 3265 3.1.6.1, RFC 3265 3.3.8, RFC 6665 4.2.1.1, RFC 6665 4.2.3, RFC 6665 4.5.2]
breaks: [no-sharing-with-gruu, subscribe-has-event]
purpose: >
  In the dialog of a subscription, a SUBSCRIBE for an unknown package and one without Event should
  get 489.
reading: >
  The 489 is only recommended, so another answer warns. An AS that shares no dialog between
  subscriptions may answer 403 or 481. The tester acts as a subscriber of RFC 3265, which may share
  a dialog. One of RFC 6665 may not if the Contact of the AS is a GRUU.
preamble:
  - use: subscribed
  - use: { fragment: second-device, dialog: second }
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: x-unknown, Expires: 7200 }
  - expect:
      response: [2xx, 3xx, 4xx, 5xx, 6xx]
      status: { equals: [403, 481, 489], requirement: unknown-package-489 }
  - send:
      request: SUBSCRIBE
      dialog: second
      headers: { Expires: 7200 }
  - expect:
      response: [2xx, 3xx, 4xx, 5xx, 6xx]
      dialog: second
      status: { equals: [400, 403, 481, 489], requirement: missing-event-489 }
