id: EXT_AS_013
title: Another user does not learn the state of the account
iut: as
requirement: as-authorises-subscriber
references: [TS 24.606 4.7.2.5, RFC 3265 3.1.6.3, RFC 6665 4.2.1.3]
purpose: >
  A SUBSCRIBE to the account of one user, with the asserted identity of another, must not learn of a
  new message. If it is refused, the status should be 403 or 603.
reading: >
  The status of a refusal is only recommended, and an AS may hide its refusal behind a 2xx and a
  made-up state (RFC 3265 5.2). So the stranger subscribes before and after a new message, and the
  test fails if its lamp goes on or its count rises by one.
preamble:
  - clear: { optional: true }
steps:
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [2xx, 3xx, 4xx, 5xx, 6xx]
      status: { equals: [200, 202, 403, 603], requirement: unauthorised-gets-403-or-603 }
      requirement: subscribe-answered-promptly
  - expect: { request: NOTIFY, every: true, name: before, reply: 200 }
  - deposit: { class: voice-message }
  - use: change-hidden
  - send:
      request: SUBSCRIBE
      dialog: again
      from: "${other}"
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx], dialog: again, requirement: subscribe-answered-promptly }
  - use: { fragment: change-hidden, dialog: again }
