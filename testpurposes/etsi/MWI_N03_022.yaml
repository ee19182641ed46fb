id: MWI_N03_022
title: A waiting fax shows in the status line
iut: as
requirement: summary-follows-subscribe
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3265 3.2]
select: fax
purpose: >
  With a fax in the account, the first NOTIFY says that messages are waiting.
preamble:
  - use: fax-waiting
steps:
  - use: { fragment: subscribe, requirement: subscribe-accepted }
  - expect:
      request: NOTIFY
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State: { equals: active, requirement: subscription-becomes-active }
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
      reply: 200
