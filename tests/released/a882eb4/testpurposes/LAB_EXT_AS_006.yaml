id: LAB_EXT_AS_006
title: A message that was read is counted as old
iut: as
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
  # An AS may take a second to come to rest after the deposit (RFC 3842 3.11).
  - wait: "${pixit.t1} + 1"
  - read: { class: voice-message }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        Voice-Message:
          new: { optional: true, equals: 0 }
          old: { should: true, equals: "${first.body.Voice-Message.old} + ${first.body.Voice-Message.new}" }
      reply: 200
  - use: change-or-refresh
  - expect:
      request: NOTIFY
      body:
        Voice-Message:
          new: { optional: true, equals: 0 }
          old: { should: true, equals: "${first.body.Voice-Message.old} + ${first.body.Voice-Message.new}" }
      reply: 200
