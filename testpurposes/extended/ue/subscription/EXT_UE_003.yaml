id: EXT_UE_003
title: The UE backs off after a repeated 404
iut: ue
references: [RFC 3261 21.4, RFC 3842 3.6]
requirement: refused-request-not-repeated
purpose: >
  When every SUBSCRIBE is answered 404, the UE should not repeat it in a tight loop.
reading: >
  No clause sets a rate. More than five retries within `short_grant` give a warning.
preamble:
  - start: {}
  - expect: { request: SUBSCRIBE, name: refused, reply: 404 }
steps:
  - answer: { request: SUBSCRIBE, dialog: any, with: 404 }
  - tally: { request: SUBSCRIBE, dialog: any, since: refused, for: "${pixit.short_grant}", at_most: 5 }
