id: EXT_UE_011
title: A subscription ends with the reason timeout
iut: ue
references: [RFC 6665 4.1.3]
purpose: >
  The UE accepts the NOTIFY, does not refresh the ended subscription, and may subscribe anew.
steps:
  - use: { fragment: phone-terminated, with: { reason: "timeout" } }
