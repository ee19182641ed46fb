id: EXT_UE_071
title: A reason beside active ends nothing
iut: ue
references: [RFC 3265 3.2.4, RFC 6665 4.1.3]
requirement: reason-ignored-while-running
purpose: >
  A NOTIFY says active, and has a reason and retry-after. The UE should ignore both, and so accept
  this NOTIFY and the next.
preamble:
  - use: phone-subscribed
steps:
  - send:
      request: NOTIFY
      headers: { Subscription-State: "active;expires=${granted};reason=noresource;retry-after=3600" }
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx }
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx }
