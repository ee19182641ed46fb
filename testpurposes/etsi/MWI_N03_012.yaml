id: MWI_N03_012
title: A SUBSCRIBE without Event is refused with 489
iut: as
requirement: missing-event-489
references: [TS 24.406 4.7.2.5, RFC 3265 3.1.2, RFC 3265 3.3.8]
breaks: subscribe-has-event
purpose: >
  A SUBSCRIBE that names no event package gets 489.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: 489 }
