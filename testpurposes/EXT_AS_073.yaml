id: EXT_AS_073
title: A 400 to NOTIFY ends the subscription
iut: as
references: [RFC 3265 3.2.2]
select: events=rfc3265
purpose: >
  After a 400 without Retry-After to its first NOTIFY or to a later one, a subscription hears of no
  further change.
reading: >
  RFC 6665 lets a subscription survive a 400, so the test purpose does not apply under it.
steps:
  - use: { fragment: refused-notify, with: { status: 400 } }
