id: EXT_AS_098
title: A CANCEL for a SUBSCRIBE is answered and changes nothing
iut: as
references: [RFC 6665 4.6, RFC 3261 9.2]
select: [events=rfc6665, transport=udp]
hidden_on: [gm, nni]
breaks: no-cancel-sent
purpose: >
  A CANCEL that matches an accepted SUBSCRIBE gets a response, and the subscription goes on.
reading: >
  The tester sends the CANCEL on purpose, although a subscriber should not. It follows the 2xx, when
  only UDP keeps the transaction. Any status will do. On Gm and NNI a proxy would answer it.
preamble:
  - clear: { optional: true }
  - use: subscribed
steps:
  - send: { request: CANCEL }
  - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx], requirement: cancel-answered }
  - use: change-heard
  - use: { fragment: still-subscribed, with: { kept: cancel-has-no-effect } }
