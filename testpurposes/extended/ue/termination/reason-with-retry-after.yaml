title: A subscription ends with the reason ${reason}
iut: ue
references: [RFC 6665 4.1.3]
purpose: >
  The UE accepts the NOTIFY, does not refresh the ended subscription, and should wait as long as
  retry-after says.
cases:
  EXT_UE_012: { reason: probation }
  EXT_UE_013: { reason: giveup }
steps:
  - use: { fragment: phone-terminated, with: { reason: "${reason};retry-after=3600" } }
  - should:
      - silence: { request: SUBSCRIBE, dialog: new, for: "max(0, ${pixit.retry_timeout} - ${pixit.short_grant})" }
