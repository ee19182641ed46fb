id: EXT_UE_043
title: A 404 to a refresh ends the subscription
iut: ue
references: [RFC 6665 4.1.2.2]
select: events=rfc6665
purpose: >
  After a 404 to its refresh, the UE sends no further SUBSCRIBE in that dialog.
reading: >
  Under RFC 3265 only a 481 ends it, so the test purpose does not apply there.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
  - expect: { request: SUBSCRIBE, name: refused, since: first, within: "${granted}", reply: 404 }
steps:
  - silence: { request: SUBSCRIBE, since: refused, for: "${pixit.short_grant}" }
