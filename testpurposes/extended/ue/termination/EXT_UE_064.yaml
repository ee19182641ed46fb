id: EXT_UE_064
title: After probation the UE subscribes again
iut: ue
references: [RFC 3265 3.2.4, RFC 6665 4.1.3]
requirement: resubscribes-after-probation
purpose: >
  When its subscription ends with the reason probation, the UE should subscribe anew once
  retry-after has passed.
reading: >
  No clause says how soon. The UE gets `retry_timeout` beyond retry-after. EXT_UE_012 checks that it
  does not come too early.
preamble:
  - use: phone-subscribed
  - send:
      request: NOTIFY
      name: ended
      headers: { Subscription-State: "terminated;reason=probation;retry-after=${pixit.short_grant}" }
  - expect: { response: 2xx }
steps:
  - tally:
      request: SUBSCRIBE
      dialog: new
      since: ended
      for: "${pixit.short_grant} + ${pixit.retry_timeout}"
      at_least: 1
