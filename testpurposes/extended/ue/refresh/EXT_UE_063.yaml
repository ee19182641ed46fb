id: EXT_UE_063
title: The expires of a pending NOTIFY shortens the subscription
iut: ue
references: [RFC 3265 3.2.4, RFC 6665 4.1.3]
requirement: pending-expires-adopted
purpose: >
  When a pending NOTIFY gives less time than the 200 did, the UE should refresh within that time.
preamble:
  - use: phone-accepted
  - send:
      request: NOTIFY
      name: shortened
      headers: { Subscription-State: "pending;expires=${pixit.short_grant}" }
  - expect: { response: 2xx }
steps:
  - tally: { request: SUBSCRIBE, since: shortened, for: "${pixit.short_grant}", at_least: 1 }
