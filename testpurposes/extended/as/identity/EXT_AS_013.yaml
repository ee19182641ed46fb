id: EXT_AS_013
title: Another user cannot subscribe to the account
iut: as
references: [TS 24.606 4.7.2.5, RFC 3265 3.1.6.3, RFC 6665 4.2.1.3]
purpose: >
  A SUBSCRIBE to the account of one user, with the asserted identity of another, should get 403 or
  603, and must not learn of the waiting message.
reading: >
  The status code is only recommended, and an AS may hide its refusal behind a 2xx (RFC 3265 5.2).
  Any NOTIFY within `notify_timeout` that then tells of a new message is taken for the true state.
preamble:
  - use: message-waiting
steps:
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [2xx, 4xx, 6xx]
      status: { equals: [403, 603], should: true }
  - expect:
      request: NOTIFY
      every: true
      body:
        Messages-Waiting: { optional: true, equals: "no" }
        Voice-Message: { optional: true, new: 0 }
      reply: 200
