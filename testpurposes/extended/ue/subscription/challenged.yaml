title: The UE answers a ${status} to its SUBSCRIBE
iut: ue
references: [RFC 3261 8.1.3.5, RFC 3261 22.2, RFC 3261 22.3]
requirement: challenge-answered
purpose: >
  After a ${status} the UE should try again, with the right credentials.
reading: >
  Both are only recommended, so they warn.
cases:
  EXT_UE_005: { status: 401 }
  EXT_UE_080: { status: 407 }
preamble:
  - start: {}
  - expect: { request: SUBSCRIBE, name: refused, reply: "${status}" }
steps:
  - should:
      - expect: { request: SUBSCRIBE, optional: true, within: "${pixit.start_timeout}", authorized: true }
      - tally: { request: SUBSCRIBE, dialog: any, since: refused, for: 0, at_least: 1 }
