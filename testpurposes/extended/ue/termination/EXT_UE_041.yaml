id: EXT_UE_041
title: A subscription ends with an unknown reason
iut: ue
references: [RFC 3265 3.2.4, RFC 6665 4.1.3]
purpose: >
  The UE accepts the NOTIFY, does not refresh the ended subscription, and should wait as long as
  retry-after says.
steps:
  - use: { fragment: phone-terminated, with: { reason: "x-unknown;retry-after=3600" } }
  - should:
      - silence: { request: SUBSCRIBE, dialog: new, for: "max(0, ${pixit.retry_timeout} - ${pixit.short_grant})" }
