id: MWI_N03_019
title: A waiting voice message shows in the status line
iut: as
requirement: summary-follows-subscribe
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3265 3.2]
purpose: >
  With a voice message in the account, the first NOTIFY says that messages are waiting.
reading: >
  The standard prints the expires parameter with a valid value, and calls it optional in MWI_N03_014
  only. A valid value is above zero and does not exceed the grant.
preamble:
  - use: message-waiting
steps:
  - use: { fragment: subscribe, requirement: subscribe-accepted }
  - expect:
      request: NOTIFY
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State:
          equals: active
          requirement: subscription-becomes-active
          params:
            expires: { min: 1, max: "${granted}", requirement: notify-gives-time-left }
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
      reply: 200
