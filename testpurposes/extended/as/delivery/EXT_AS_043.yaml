id: EXT_AS_043
title: The deposit flow of annex A.1.4
iut: as
requirement: summary-follows-subscribe
references: [RFC 3842 3.8, TS 24.606 A.1.4]
select: calls
purpose: >
  A caller leaves a voice message with INVITE, RTP and BYE. The subscriber is then notified of it.
reading: >
  A call that is not accepted leaves no message, so it is inconclusive. The annex is informative;
  the verdict rests on RFC 3842. A NOTIFY for the change is only recommended, so its absence warns;
  a refresh must bring the new state.
preamble:
  - clear: { optional: true }
  - use: { fragment: subscribed, name: first }
steps:
  - wait: "${pixit.t1}"
  - deposit: { class: voice-message, by_call: true }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        Messages-Waiting: "yes"
        Voice-Message: { optional: true, new: "${first.body.Voice-Message.new} + 1" }
      reply: 200
      requirement: summary-is-true
  - use: change-or-refresh
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
        Voice-Message: { optional: true, new: "${first.body.Voice-Message.new} + 1" }
      reply: 200
