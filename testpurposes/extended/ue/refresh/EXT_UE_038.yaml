id: EXT_UE_038
title: The expires of a NOTIFY shortens the subscription
iut: ue
references: [RFC 3265 3.2.4, RFC 6665 4.1.3]
requirement: active-expires-adopted
purpose: >
  When a NOTIFY gives less time than the 200 did, the UE should refresh within that time.
preamble:
  - use: phone-subscribed
  - send:
      request: NOTIFY
      name: shortened
      headers: { Subscription-State: "active;expires=${pixit.short_grant}" }
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx }
steps:
  - tally: { request: SUBSCRIBE, since: shortened, for: "${pixit.short_grant}", at_least: 1 }
