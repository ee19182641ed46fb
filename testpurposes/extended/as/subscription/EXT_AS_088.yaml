id: EXT_AS_088
title: An hour is never too short
iut: as
references: [RFC 3265 3.1.6.1, RFC 6665 4.2.1.1]
purpose: >
  A SUBSCRIBE for one hour is accepted, whatever the minimum of the AS is.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 3600, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      note: a 423 is allowed only for less than an hour
  - expect: { request: NOTIFY, reply: 200 }
