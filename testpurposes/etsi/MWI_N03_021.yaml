id: MWI_N03_021
title: A waiting voice message is counted in a summary line
iut: as
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3265 3.2]
select: 1.3/2
purpose: >
  With a voice message in the account, the first NOTIFY has a Voice-Message line that counts it.
reading: >
  The urgent counts are optional.
preamble:
  - use: message-waiting
steps:
  - use: subscribe
  - expect:
      request: NOTIFY
      headers:
        Event: message-summary
        Subscription-State: active
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
        Voice-Message: { new: { min: 1 } }
      reply: 200
