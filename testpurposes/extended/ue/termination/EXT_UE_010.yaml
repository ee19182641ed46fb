id: EXT_UE_010
title: A subscription ends with the reason deactivated
iut: ue
references: [RFC 6665 4.1.3]
purpose: >
  The UE accepts the NOTIFY, does not refresh the ended subscription, and should subscribe anew at
  once.
steps:
  - use: { fragment: phone-terminated, with: { reason: "deactivated" } }
  - should:
      - tally: { request: SUBSCRIBE, dialog: new, for: 0, at_least: 1 }
