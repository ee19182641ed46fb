id: EXT_UE_005
title: The UE answers a challenge to its SUBSCRIBE
iut: ue
references: [RFC 3261 22.2]
purpose: >
  The UE should try again after a 401, and must then prove its credentials.
preamble:
  - start: {}
  - expect: { request: SUBSCRIBE, name: refused, reply: 401 }
steps:
  - expect: { request: SUBSCRIBE, optional: true, within: "${pixit.start_timeout}", authorized: true }
  - should:
      - tally: { request: SUBSCRIBE, dialog: any, since: refused, for: 0, at_least: 1 }
