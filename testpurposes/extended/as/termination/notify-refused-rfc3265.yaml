title: A ${status} to NOTIFY ends the subscription
iut: as
requirement: notify-error-ends-subscription
references: [RFC 3265 3.2.2]
select: events=rfc3265
purpose: >
  After a ${status} without Retry-After to its first NOTIFY or to a later one, a subscription hears of no
  further change.
reading: >
  RFC 6665 lets a subscription survive a ${status}, so the test purpose does not apply under it.
cases:
  EXT_AS_071: { status: 500 }
  EXT_AS_073: { status: 400 }
  EXT_AS_074: { status: 486 }
  EXT_AS_075: { status: 603 }
steps:
  - use: { fragment: refused-notify, with: { status: "${status}" } }
