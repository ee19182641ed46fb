title: A ${status} to NOTIFY ends the subscription
iut: as
requirement: "${ends}"
references: [RFC 3265 3.2.2, RFC 6665 4.2.2, TS 24.606 4.7.1]
purpose: >
  After a ${status} to its first NOTIFY or to a later one, a subscription hears of no further change.
parameters: { ends: notify-fatal-status-ends-subscription }
cases:
  EXT_AS_026: { status: 404 }
  EXT_AS_027: { status: 405 }
  EXT_AS_028: { status: 410 }
  EXT_AS_029: { status: 416 }
  EXT_AS_030: { status: 480 }
  EXT_AS_031: { status: 481, ends: notify-481-ends-subscription }
  EXT_AS_032: { status: 482 }
  EXT_AS_033: { status: 483 }
  EXT_AS_034: { status: 484 }
  EXT_AS_035: { status: 485 }
  EXT_AS_036: { status: 489 }
  EXT_AS_037: { status: 501 }
  EXT_AS_038: { status: 604 }
steps:
  - use: { fragment: refused-notify, with: { status: "${status}" } }
