id: EXT_UE_082
title: The UE refreshes a long subscription in time
iut: ue
references: [RFC 3265 3.1.1, RFC 6665 3.1.1, RFC 3842 3.6]
select: long_grant
requirement: refreshes-in-time
purpose: >
  The UE is granted `pixit.long_grant`, or all that it asks for if that is less. It should refresh
  before that time is up.
reading: >
  A phone may time a long grant by another rule than a short one. No clause obliges a subscriber to
  refresh, so a missing or late refresh only warns.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.long_grant}" } }
steps:
  - expect: { request: SUBSCRIBE, since: first, within: "${granted}", reply: 200 }
  - send: { request: NOTIFY, body: "Messages-Waiting: no" }
