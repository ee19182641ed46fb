id: EXT_UE_056
title: A 500 to a refresh leaves the subscription running
iut: ue
references: [RFC 3265 3.1.4.2, RFC 6665 4.1.2.2]
purpose: >
  After a 500 to its refresh, the UE should still accept a NOTIFY for the time that the subscription
  has left.
reading: >
  A subscriber may end its subscription at any time by refusing a NOTIFY, so a refusal only warns.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
  - expect: { request: SUBSCRIBE, name: refused, since: first, within: "${granted}", reply: 500 }
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
  - should:
      - expect: { response: 200 }
