id: MWI_N03_019
title: A waiting voice message shows in the status line
iut: as
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3265 3.2]
purpose: >
  With a voice message in the account, the first NOTIFY says that messages are waiting.
reading: >
  The expires parameter is optional; where it is given it must not exceed the grant. A standing rule
  warns when it is missing.
preamble:
  - use: message-waiting
steps:
  - use: subscribe
  - expect:
      request: NOTIFY
      headers:
        Event: message-summary
        Subscription-State:
          equals: active
          params:
            expires: { optional: true, min: 1, max: "${granted}" }
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
      reply: 200
