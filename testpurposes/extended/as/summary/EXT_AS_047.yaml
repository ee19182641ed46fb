id: EXT_AS_047
title: A message stays new after it was notified
iut: as
references: [RFC 3842 3.5]
purpose: >
  A message that one subscription was told of is still new to the next.
preamble:
  - use: message-waiting
  - use: subscribe
  - expect:
      request: NOTIFY
      name: first
      body:
        Messages-Waiting: "yes"
      reply: 200
steps:
  - use: { fragment: subscribe, dialog: second }
  - expect:
      request: NOTIFY
      dialog: second
      body:
        Messages-Waiting: "yes"
        Voice-Message: { optional: true, new: "${first.body.Voice-Message.new}" }
      reply: 200
