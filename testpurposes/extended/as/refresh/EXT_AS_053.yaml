id: EXT_AS_053
title: A refresh may leave out Expires and Accept, and use compact names
iut: as
references: [RFC 3265 3.1.1, RFC 3842 3.4, RFC 3842 3.5, RFC 3261 7.3.3]
purpose: >
  Each short form that a first SUBSCRIBE may take is accepted in a refresh too, and brings a
  summary.
preamble:
  - use: message-waiting
  - use: subscribed
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Accept: application/simple-message-summary }
  - expect: { response: [200, 202], headers: { Expires: { min: 1 } } }
  - expect: { request: NOTIFY, reply: 200 }
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200 }
  - expect: { response: [200, 202] }
  - expect:
      request: NOTIFY
      headers: { Content-Type: application/simple-message-summary }
      reply: 200
  - send:
      request: SUBSCRIBE
      compact: true
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [200, 202] }
  - expect: { request: NOTIFY, reply: 200 }
