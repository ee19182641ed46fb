id: EXT_AS_006
title: A message that was read is counted as old
iut: as
references: [RFC 3842 3.5]
select: 1.3/2
purpose: >
  When the new voice messages are read, a NOTIFY moves them from the new count to the old one.
preamble:
  - use: message-waiting
  - use: { fragment: subscribed, name: first }
steps:
  - read: { class: voice-message }
  - expect:
      request: NOTIFY
      body:
        Voice-Message:
          new: 0
          old: "${first.body.Voice-Message.old} + ${first.body.Voice-Message.new}"
      reply: 200
