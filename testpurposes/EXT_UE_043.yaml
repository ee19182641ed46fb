id: EXT_UE_043
title: A 404 to a refresh ends the subscription
iut: ue
references: [RFC 6665 4.1.2.2]
select: events=rfc6665
purpose: >
  After a 404 to its refresh, the UE takes no NOTIFY in that dialog and sends no further SUBSCRIBE
  there.
reading: >
  Under RFC 3265 only a 481 ends it, so the test purpose does not apply there.
steps:
  - use: { fragment: refresh-refused, with: { status: 404 } }
