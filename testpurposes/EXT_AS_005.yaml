id: EXT_AS_005
title: An urgent message raises the new and the urgent count
iut: as
references: [RFC 3842 3.5]
select: 1.3/2
purpose: >
  Urgent messages are a part of the new ones, so an urgent message raises both counts.
reading: >
  The urgent counts are optional, and must be right where they are given.
preamble:
  - use: { fragment: subscribed, name: first }
steps:
  - deposit: { class: voice-message, urgent: true }
  - expect:
      request: NOTIFY
      body:
        Voice-Message:
          new: "${first.body.Voice-Message.new} + 1"
          urgent_new: { optional: true, equals: "${first.body.Voice-Message.urgent_new} + 1" }
      reply: 200
