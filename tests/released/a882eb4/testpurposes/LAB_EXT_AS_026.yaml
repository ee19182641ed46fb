id: LAB_EXT_AS_026
title: A 404 to NOTIFY ends the subscription
iut: as
references: [RFC 3265 3.2.2, RFC 6665 4.2.2, TS 24.606 4.7.1]
purpose: >
  After a 404 to its first NOTIFY or to a later one, a subscription hears of no further change.
steps:
  - use: { fragment: lab-refused-notify, with: { status: 404 } }
