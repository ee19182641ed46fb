id: EXT_AS_006
title: A message that was read is counted as old
iut: as
requirement: summary-follows-subscribe
references: [RFC 3842 3.5, RFC 3842 3.8]
select: 1.3/2
purpose: >
  When the new voice messages are read, a NOTIFY moves them from the new count to the old one.
reading: >
  The AS decides what counts as old, so a wrong old count only warns. A NOTIFY for the change is
  only recommended, so its absence warns; a refresh must bring the new state.
preamble:
  - use: message-waiting
  - use: { fragment: subscribed, name: first }
steps:
  # NOTIFYs should be a second apart (RFC 3842 3.11).
  - wait: "${pixit.t1} + 1"
  - read: { class: voice-message }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        Voice-Message:
          new: { optional: true, equals: 0 }
          old: { requirement: summary-counts-old-and-urgent, equals: "${first.body.Voice-Message.old} + ${first.body.Voice-Message.new}" }
      reply: 200
      requirement: summary-is-true
  - use: change-or-refresh
  - expect:
      request: NOTIFY
      body:
        Voice-Message:
          new: { optional: true, equals: 0 }
          old: { requirement: summary-counts-old-and-urgent, equals: "${first.body.Voice-Message.old} + ${first.body.Voice-Message.new}" }
      reply: 200
