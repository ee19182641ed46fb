id: MWI_N03_024
title: A waiting fax is counted in a summary line
iut: as
requirement: summary-follows-subscribe
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3265 3.2]
select: [1.3/2, fax]
purpose: >
  With a fax in the account, the first NOTIFY has a Fax-Message line that counts it.
reading: >
  The urgent counts are optional. The prose of the standard says Voice-Message and means
  Fax-Message.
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
        Fax-Message: { new: { min: 1 }, requirement: summary-has-count-line }
      reply: 200
