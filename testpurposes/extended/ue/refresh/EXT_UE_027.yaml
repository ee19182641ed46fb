id: EXT_UE_027
title: The UE survives a challenge to its refresh
iut: ue
references: [RFC 3261 22.2, RFC 3265 3.1.4.2, RFC 3842 3.6]
requirement: challenge-answered
purpose: >
  When a refresh is answered 401, the UE should send a SUBSCRIBE with its credentials, so that it
  stays subscribed.
reading: >
  The retry is only recommended, so its lack warns. A SUBSCRIBE in a new dialog will do too.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
  - expect: { request: SUBSCRIBE, name: challenged, since: first, within: "${granted}", reply: 401 }
steps:
  - should:
      - expect: { request: SUBSCRIBE, optional: true, within: "${pixit.response_timeout}", authorized: true }
      - tally: { request: SUBSCRIBE, dialog: any, since: challenged, for: 0, at_least: 1 }
