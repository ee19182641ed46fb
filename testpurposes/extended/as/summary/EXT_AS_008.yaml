id: EXT_AS_008
title: The first NOTIFY has no message headers
iut: as
references: [RFC 3842 3.5, RFC 3842 3.8]
purpose: >
  Messages that were left before the subscription are counted, but not described.
preamble:
  - use: message-waiting
steps:
  - use: subscribe
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
        messages: 0
      reply: 200
