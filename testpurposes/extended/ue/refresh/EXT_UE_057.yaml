id: EXT_UE_057
title: The UE backs off after a failed refresh
iut: ue
references: [RFC 3842 3.6]
requirement: retries-back-off
purpose: >
  When its refresh and every SUBSCRIBE after it are answered 500, the UE should not try again in a
  tight loop.
reading: >
  No clause sets a rate. More than five retries within `short_grant` give a warning.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
  - expect: { request: SUBSCRIBE, name: refused, since: first, within: "${granted}", reply: 500 }
steps:
  - answer: { request: SUBSCRIBE, dialog: any, with: 500 }
  - tally: { request: SUBSCRIBE, dialog: any, since: refused, for: "${pixit.short_grant}", at_most: 5 }
