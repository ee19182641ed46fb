id: EXT_AS_009
title: Message headers describe only new messages
iut: as
references: [RFC 3842 3.5, TS 24.606 4.6]
select: 1.3/3
purpose: >
  Each of two messages is described once, in its own NOTIFY and under its own Message-ID.
preamble:
  - use: message-waiting
  - use: subscribed
steps:
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      name: one
      body:
        messages: 1
        message:
          Message-ID: present
      reply: 200
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      body:
        messages: 1
        message:
          Message-ID: { not: "${one.message.Message-ID}" }
      reply: 200
