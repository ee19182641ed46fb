id: EXT_UE_026
title: The UE refreshes in time although NOTIFYs keep coming
iut: ue
references: [RFC 3265 3.1.1, RFC 3265 3.2.4, RFC 3842 3.6]
requirement: refreshes-in-time
breaks: notify-gives-time-left
purpose: >
  A NOTIFY without an expires parameter does not lengthen the subscription, so the UE should still
  refresh within its grant.
reading: >
  No clause obliges a subscriber to refresh, so a missing or late refresh only warns.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
  - use: notify-without-expires
  - use: notify-without-expires
  - use: notify-without-expires
steps:
  - tally: { request: SUBSCRIBE, since: first, for: "${granted} / 4", at_least: 1 }
