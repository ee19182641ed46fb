id: EXT_AS_086
title: An Allow-Events lists message-summary
iut: as
requirement: subscribe-other-refusal-allowed
references: [RFC 6665 4.4.4]
select: events=rfc6665
hidden_on: [gm, nni]
purpose: >
  If the AS sends Allow-Events in answer to SUBSCRIBE or OPTIONS, the list is complete, so it has
  message-summary.
reading: >
  The header itself is only recommended, which EXT_AS_068 and 084 check.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      name: accepted
      headers:
        Allow-Events: { optional: true, contains: message-summary, requirement: allow-events-complete }
  - given:
      - expect: { request: NOTIFY, reply: 200 }
  - send: { request: OPTIONS, dialog: options, uri: "${accepted.Contact.uri}" }
  - expect:
      response: [2xx, 3xx, 4xx, 5xx, 6xx]
      dialog: options
      headers:
        Allow-Events: { optional: true, contains: message-summary, requirement: allow-events-complete }
      requirement: allow-events-advertised
