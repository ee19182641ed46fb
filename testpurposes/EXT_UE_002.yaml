id: EXT_UE_002
title: No new SUBSCRIBE follows a 405
iut: ue
references: [TS 24.606 4.7.2.1]
purpose: >
  A 405 says that the network has no MWI. The UE does not try again while it is registered, not even
  when it re-registers.
preamble:
  - start: { registration: "${pixit.short_grant}" }
  - expect: { request: SUBSCRIBE, name: refused, reply: 405 }
steps:
  - silence:
      request: SUBSCRIBE
      dialog: any
      since: refused
      for: "max(2 * ${pixit.short_grant}, ${pixit.retry_timeout})"
  - given:
      - tally:
          request: REGISTER
          dialog: any
          since: refused
          for: 0
          at_least: 1
          note: the UE must re-register meanwhile; it was granted `pixit.short_grant`
