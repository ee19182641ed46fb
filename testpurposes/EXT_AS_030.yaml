id: EXT_AS_030
title: A 480 to NOTIFY ends the subscription
iut: as
references: [RFC 3265 3.2.2, RFC 6665 4.2.2, TS 24.606 4.7.1]
purpose: >
  After a 480 to its first NOTIFY or to a later one, a subscription hears of no further change.
steps:
  - use: { fragment: refused-notify, with: { status: 480 } }
