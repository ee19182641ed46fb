title: A ${status} to NOTIFY ends the subscription
iut: as
references: [TS 24.606 4.9.7.5, RFC 3265 3.2.2, RFC 6665 4.2.2]
purpose: >
  The AS does not follow a 3xx, and takes it for a 480. A 480 ends the subscription, so it hears of
  no further change.
reading: >
  A second subscription to the account is the witness. The verdict is inconclusive unless it hears
  of the new message, and a refresh of the first is then refused.
cases:
  EXT_AS_046: { status: 302 }
  EXT_AS_076: { status: 300 }
  EXT_AS_077: { status: 301 }
  EXT_AS_078: { status: 305 }
  EXT_AS_079: { status: 380 }
steps:
  - use: { fragment: redirected-notify, with: { status: "${status}" } }
