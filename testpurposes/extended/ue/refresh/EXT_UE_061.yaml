id: EXT_UE_061
title: Without a NOTIFY a refresh fails at timer N
iut: ue
references: [RFC 6665 4.1.2.2]
requirement: timer-n-ends-refresh
select: events=rfc6665
purpose: >
  A refresh is accepted, but its NOTIFY comes only after 64 times T1. The subscription has ended by
  then, so the UE should refuse the NOTIFY with 481.
reading: >
  The clause has no word of obligation, and a UE that goes on listening loses nothing, so another
  answer only warns.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
  - expect:
      request: SUBSCRIBE
      name: refresh
      since: first
      within: "${granted}"
      reply: { status: 200, headers: { Expires: 7200 } }
  - answer: { request: SUBSCRIBE, with: 200 }
  - wait: { for: "64 * ${pixit.t1} + ${pixit.silence}", since: refresh }
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
  - expect: { response: 481 }
