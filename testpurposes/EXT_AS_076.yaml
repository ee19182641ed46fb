id: EXT_AS_076
title: A 300 to NOTIFY ends the subscription
iut: as
references: [TS 24.606 4.9.7.5, RFC 3265 3.2.2, RFC 6665 4.2.2]
purpose: >
  The AS does not follow a 3xx, and takes it for a 480. A 480 ends the subscription, so it hears of
  no further change.
reading: >
  A second subscription to the account is the witness. The verdict is inconclusive unless it hears
  of the new message, and a refresh of the first is then refused.
steps:
  - use: { fragment: redirected-notify, with: { status: 300 } }
