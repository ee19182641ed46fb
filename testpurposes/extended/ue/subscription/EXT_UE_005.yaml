id: EXT_UE_005
title: The UE answers a challenge to its SUBSCRIBE
iut: ue
references: [RFC 3261 8.1.3.5, RFC 3261 22.2]
purpose: >
  After a 401 the UE should try again, with the right credentials.
reading: >
  Both are only recommended, so they warn.
preamble:
  - start: {}
  - expect: { request: SUBSCRIBE, name: refused, reply: 401 }
steps:
  - should:
      - expect: { request: SUBSCRIBE, optional: true, within: "${pixit.start_timeout}", authorized: true }
      - tally: { request: SUBSCRIBE, dialog: any, since: refused, for: 0, at_least: 1 }
