id: EXT_UE_004
title: After a 423 the UE asks for the minimum
iut: ue
references: [RFC 3261 21.4, RFC 6665 4.2.1.1, RFC 3842 3.6]
purpose: >
  After a 423 the UE should try again, and should then ask for at least Min-Expires.
reading: >
  No clause requires either. RFC 3261 advises against repeating a refused request unchanged, and RFC
  3842 recommends being subscribed, so both only warn.
preamble:
  - start: {}
  - expect: { request: SUBSCRIBE, name: refused, headers: { Expires: present }, reply: later }
  - reply: { to: refused, status: 423, headers: { Min-Expires: "${refused.Expires} + 60" } }
steps:
  - expect:
      request: SUBSCRIBE
      dialog: retry
      optional: true
      within: "${pixit.start_timeout}"
      headers:
        Expires: { min: "${refused.Expires} + 60", should: true }
  - should:
      - tally: { request: SUBSCRIBE, dialog: any, since: refused, for: 0, at_least: 1 }
