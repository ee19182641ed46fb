id: EXT_AS_089
title: From alone does not open the account
iut: as
requirement: as-verifies-identity
references: [TS 24.606 4.7.2.5, RFC 3265 3.1.6.3]
select: interface=isc
purpose: >
  A SUBSCRIBE has the account's owner in From, but the network asserts another user. It must not
  learn of a new message.
reading: >
  The AS may refuse the SUBSCRIBE or challenge it, and a challenge is not answered. It also may hide
  its refusal behind a 2xx and a made-up state (RFC 3265 5.2). So the stranger subscribes before and
  after a new message, and the test fails if its lamp goes on or its count rises by one.
preamble:
  - clear: { optional: true }
steps:
  - send:
      request: SUBSCRIBE
      headers:
        P-Asserted-Identity: "<${other}>"
        Authorization: null
        Event: message-summary
        Expires: 7200
        Accept: application/simple-message-summary
  - expect:
      response: [2xx, 3xx, 401, 407, 4xx, 5xx, 6xx]
      requirement: subscribe-answered-promptly
  - expect: { request: NOTIFY, every: true, name: before, reply: 200 }
  - deposit: { class: voice-message }
  - use: change-hidden
  - send:
      request: SUBSCRIBE
      dialog: again
      headers:
        P-Asserted-Identity: "<${other}>"
        Authorization: null
        Event: message-summary
        Expires: 7200
        Accept: application/simple-message-summary
  - expect: { response: [2xx, 3xx, 401, 407, 4xx, 5xx, 6xx], dialog: again, requirement: subscribe-answered-promptly }
  - use: { fragment: change-hidden, dialog: again }
