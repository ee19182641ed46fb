id: EXT_AS_043
title: The deposit flow of annex A.1.4
iut: as
references: [TS 24.606 A.1.4]
select: calls
purpose: >
  A caller leaves a voice message with INVITE, RTP and BYE. The subscriber is then notified of it.
reading: >
  A call that is not accepted leaves no message, so it is inconclusive.
preamble:
  - clear: { optional: true }
  - use: { fragment: subscribed, name: first }
steps:
  - deposit: { class: voice-message, by_call: true }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
        Voice-Message: { optional: true, new: "${first.body.Voice-Message.new} + 1" }
      reply: 200
