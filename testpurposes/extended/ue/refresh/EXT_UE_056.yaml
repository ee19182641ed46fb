id: EXT_UE_056
title: A 500 to a refresh leaves the subscription running
iut: ue
references: [RFC 3265 3.1.4.2, RFC 6665 4.1.2.2]
requirement: refresh-error-keeps-subscription
purpose: >
  After a 500 to its refresh, the UE should still accept a NOTIFY for the time that the subscription
  has left.
reading: >
  The clauses have no key word, and in the flow of MWI_U01_004 the UE gives such a subscription up for
  a new one. So a refusal only warns.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
  - expect: { request: SUBSCRIBE, name: refused, since: first, within: "${granted}", reply: 500 }
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx }
