id: EXT_UE_048
title: A 481 to a refresh ends the subscription
iut: ue
references: [RFC 6665 4.1.2.2]
select: events=rfc6665
purpose: >
  After a 481 to its refresh, the UE takes no NOTIFY in that dialog and sends no further SUBSCRIBE
  there.
reading: >
  RFC 3265 only recommends this, which EXT_UE_028 covers.
steps:
  - use: { fragment: refresh-refused, with: { status: 481 } }
