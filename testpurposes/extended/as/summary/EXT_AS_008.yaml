id: EXT_AS_008
title: The first NOTIFY has no message headers
iut: as
requirement: summary-follows-subscribe
references: [RFC 3842 3.5, RFC 3842 3.8]
purpose: >
  Messages that were left before the subscription are counted, but not described.
preamble:
  - use: message-waiting
  - use: subscribe
steps:
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
        messages: { equals: 0, requirement: first-summary-without-headers }
      reply: 200
