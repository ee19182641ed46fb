title: A ${status} to a refresh ends the subscription
iut: ue
references: [RFC 6665 4.1.2.2]
requirement: "${ended}"
select: events=rfc6665
purpose: >
  After a ${status} to its refresh, the UE takes no NOTIFY in that dialog and does not refresh
  it again.
reading: >
  An unsubscription in the old dialog only tidies up, and passes. ${reading}
parameters:
  ended: refresh-fatal-status-ends-subscription
  reading: Under RFC 3265 only a 481 ends it, so the test purpose does not apply there.
cases:
  EXT_UE_043: { status: 404 }
  EXT_UE_044: { status: 405 }
  EXT_UE_045: { status: 410 }
  EXT_UE_046: { status: 416 }
  EXT_UE_047: { status: 480 }
  EXT_UE_048:
    status: 481
    ended: refresh-481-ends-subscription
    reading: RFC 3265 has no key word for this, and EXT_UE_028 covers it there.
  EXT_UE_049: { status: 482 }
  EXT_UE_050: { status: 483 }
  EXT_UE_051: { status: 484 }
  EXT_UE_052: { status: 485 }
  EXT_UE_053: { status: 489 }
  EXT_UE_054: { status: 501 }
  EXT_UE_055: { status: 604 }
steps:
  - use: { fragment: refresh-refused, with: { status: "${status}" } }
