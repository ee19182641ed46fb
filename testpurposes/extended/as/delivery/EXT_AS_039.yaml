id: EXT_AS_039
title: A burst of messages is paced and ends on the true count
iut: as
requirement: summary-follows-subscribe
references: [RFC 3842 3.8, RFC 3842 3.11]
select: 1.3/2
purpose: >
  Four messages in quick succession should end in a NOTIFY that counts them all, and NOTIFYs should
  be a second apart. A refresh must bring the true count.
reading: >
  The AS may hold back a burst for minutes, so a late or missing NOTIFY only warns. If each deposit
  takes a second or more, there is no burst, and the result says that the pace was not observed.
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
      requirement: summary-change-notified
  - tally:
      request: NOTIFY
      since: subscribe
      for: 0
      min_gap: "1 - ${pixit.timer_tolerance}"
      requirement: notify-rate-limit
  - use: { fragment: subscribe, requirement: refresh-accepted }
  - expect:
      request: NOTIFY
      body:
        Voice-Message: { new: "${first.body.Voice-Message.new} + 4" }
      reply: 200
