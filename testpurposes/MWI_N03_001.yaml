id: MWI_N03_001
title: A complete SUBSCRIBE is accepted and followed by a NOTIFY
iut: as
references: [TS 24.406 4.7.2.5, RFC 3842 3.4, RFC 3265 3.1.4.1, RFC 3265 3.1.6.2]
purpose: >
  A SUBSCRIBE with Event, Expires and Accept gets a 2xx that says how long the subscription lasts. A
  NOTIFY follows at once, with the Call-ID and the subscriber's tag.
reading: >
  The subscriber's tag stands in the To header of the NOTIFY. Any NOTIFY of the dialog will do, also
  one without a body. A grant may be shorter than the request, never longer.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers:
        Expires: { min: 1, max: "${asked}", clause: RFC 3265 3.1.1 }
  - expect: { request: NOTIFY, reply: 200 }
