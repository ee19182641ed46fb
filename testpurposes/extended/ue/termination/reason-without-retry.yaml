title: A subscription ends with the reason ${reason}
iut: ue
references: [RFC 6665 4.1.3]
purpose: >
  The UE accepts the NOTIFY, does not refresh the ended subscription, and should not subscribe anew.
cases:
  EXT_UE_014: { reason: rejected }
  EXT_UE_015: { reason: noresource }
  EXT_UE_016: { reason: invariant }
steps:
  - use: { fragment: phone-terminated, with: { reason: "${reason}" } }
  - should:
      - silence: { request: SUBSCRIBE, dialog: new, for: "max(0, ${pixit.retry_timeout} - ${pixit.short_grant})" }
