title: No new SUBSCRIBE follows a ${status}
iut: ue
references: [TS 24.606 4.7.2.1, RFC 3261 21.4]
requirement: no-retry-after-489-or-405
purpose: >
  A ${status} says that the network has no MWI. The UE does not try again while it is registered, not even
  when it re-registers.
reading: >
  The ban ends when the UE de-registers. TS 24.406 has no such ban, so under RFC 3265 a retry only
  goes against the advice of RFC 3261, and warns.
cases:
  EXT_UE_001: { status: 489 }
  EXT_UE_002: { status: 405 }
preamble:
  - start: { registration: "${pixit.short_grant}" }
  - expect: { request: SUBSCRIBE, name: refused, reply: "${status}" }
steps:
  - silence:
      request: SUBSCRIBE
      dialog: any
      except: after-deregistration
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
