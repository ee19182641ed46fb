id: EXT_AS_047
title: A message stays new after it was notified
iut: as
references: [RFC 3842 3.5]
purpose: >
  A message that one subscription was told of is still new to the next.
reading: >
  The message is left while the first subscription runs, so that no NOTIFY has told of it before.
preamble:
  - clear: { optional: true }
  - use: { fragment: subscribed, name: first }
  - wait: "${pixit.t1}"
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      reply: 200
  - use: { fragment: subscribe, dialog: second }
steps:
  - expect:
      request: NOTIFY
      dialog: second
      body:
        Messages-Waiting: { equals: "yes", requirement: notifying-keeps-message-new }
        Voice-Message:
          optional: true
          new: { min: "${first.body.Voice-Message.new} + 1" }
          requirement: notifying-keeps-message-new
      reply: 200
      requirement: notify-follows-2xx
