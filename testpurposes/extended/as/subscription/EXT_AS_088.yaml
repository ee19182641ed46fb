id: EXT_AS_088
title: An hour is never too short
iut: as
requirement: subscribe-other-refusal-allowed
references: [RFC 3265 3.1.6.1, RFC 6665 4.2.1.1]
purpose: >
  A SUBSCRIBE for one hour does not get 423, whatever the minimum of the AS is.
reading: >
  The AS may refuse it for another reason, which is inconclusive.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 3600, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202, 423]
      status: { not: 423, requirement: no-423-outside-range }
  - given:
      - expect: { request: NOTIFY, reply: 200 }
