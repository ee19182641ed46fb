id: EXT_UE_016
title: A subscription ends with the reason invariant
iut: ue
references: [RFC 6665 4.1.3]
purpose: >
  The UE accepts the NOTIFY, does not refresh the ended subscription, and should not subscribe anew.
steps:
  - use: { fragment: phone-terminated, with: { reason: "invariant" } }
  - should:
      - silence: { request: SUBSCRIBE, dialog: new, for: "max(0, ${pixit.retry_timeout} - ${pixit.short_grant})" }
