id: EXT_AS_039
title: A burst of messages is paced and ends on the true count
iut: as
references: [RFC 3842 3.11]
select: 1.3/2
purpose: >
  Four messages in quick succession end in a NOTIFY that counts them all. NOTIFYs should be a second
  apart.
preamble:
  - use: { fragment: subscribed, name: first }
steps:
  - deposit: { class: voice-message }
  - deposit: { class: voice-message }
  - deposit: { class: voice-message }
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      eventually: true
      body:
        Voice-Message: { new: "${first.body.Voice-Message.new} + 4" }
      reply: 200
  - should:
      - tally: { request: NOTIFY, since: subscribe, for: 0, min_gap: "1 - ${pixit.timer_tolerance}" }
