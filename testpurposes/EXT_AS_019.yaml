id: EXT_AS_019
title: A body type that was not accepted is not sent
iut: as
references: [RFC 3265 3.2.1, RFC 3842 3.5, RFC 3261 21.4.7]
purpose: >
  A SUBSCRIBE that accepts only another body type should get 406. If it is accepted, no NOTIFY may
  carry a message summary.
reading: >
  The SUBSCRIBE breaks RFC 3842 3.5 on purpose. The AS may refuse it, but may not send what the
  subscriber cannot read.
preamble:
  - use: message-waiting
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/x-unknown }
  - expect:
      response: [2xx, 4xx]
      status: { equals: 406, should: true }
  - expect:
      request: NOTIFY
      optional: true
      body:
        text: absent
      reply: 200
      clause: RFC 3265 3.2.1
      note: the SUBSCRIBE accepted only application/x-unknown, and a body must have a type that was accepted
