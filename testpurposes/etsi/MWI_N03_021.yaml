id: MWI_N03_021
title: A waiting voice message is counted in a summary line
iut: as
requirement: summary-follows-subscribe
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3265 3.2]
select: 1.3/2
purpose: >
  With a voice message in the account, the first NOTIFY has a Voice-Message line that counts it.
reading: >
  The urgent counts are optional.
preamble:
  - use: message-waiting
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
        Voice-Message: { new: { min: 1 }, requirement: summary-has-count-line }
      reply: 200
