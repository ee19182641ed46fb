id: EXT_AS_097
title: No SUBSCRIBE is answered with 202
iut: as
references: [RFC 6665 8.3.1]
select: events=rfc6665
purpose: >
  A first SUBSCRIBE and a refresh are accepted with 200.
reading: >
  RFC 3265 allows a 202, so the test purpose does not apply under it.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      status: { not: 202, requirement: no-202-to-subscribe }
      requirement: subscribe-other-refusal-allowed
  - given:
      - expect: { request: NOTIFY, reply: 200 }
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      status: { not: 202, requirement: no-202-to-subscribe }
      requirement: refresh-accepted
  - expect: { request: NOTIFY, reply: 200, requirement: notify-follows-2xx }
