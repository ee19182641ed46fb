id: EXT_AS_068
title: The AS names its event package in Allow-Events
iut: as
requirement: subscribe-other-refusal-allowed
references: [RFC 3265 3.3.7, RFC 6665 4.4.4]
purpose: >
  A response that makes a dialog should list message-summary in Allow-Events.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers:
        Allow-Events: { contains: message-summary, requirement: allow-events-advertised }
  - given:
      - expect: { request: NOTIFY, reply: 200 }
