id: EXT_UE_029
title: The UE does not loop on a 401 without a challenge
iut: ue
references: [RFC 3261 21.4]
requirement: refused-request-not-repeated
breaks: challenge-has-header
purpose: >
  When every SUBSCRIBE is answered 401 without WWW-Authenticate, the UE should not repeat it in a
  tight loop.
reading: >
  No clause sets a rate. More than five retries within `short_grant` give a warning. The tester leaves
  the challenge out on purpose, as a broken server does.
preamble:
  - start: {}
  - expect: { request: SUBSCRIBE, name: refused, reply: { status: 401, headers: { WWW-Authenticate: null } } }
steps:
  - answer: { request: SUBSCRIBE, dialog: any, with: 401, without: WWW-Authenticate }
  - tally: { request: SUBSCRIBE, dialog: any, since: refused, for: "${pixit.short_grant}", at_most: 5 }
