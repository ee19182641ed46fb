id: EXT_AS_092
title: Each message has a Message-ID of its own
iut: as
requirement: message-headers-meaning
references: [TS 24.406 4.6, TS 24.606 4.6]
select: 1.3/3
purpose: >
  Two messages are described under two different Message-IDs.
reading: >
  The administrator chooses the message headers, and a NOTIFY for a change is only recommended.
  Without a Message-ID for the first message the verdict is inconclusive.
preamble:
  - use: subscribed
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      name: one
      body:
        message:
          Message-ID: present
      reply: 200
steps:
  - wait: "${pixit.t1}"
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        message:
          Message-ID: { optional: true, not: "${one.message.Message-ID}" }
      reply: 200
  - use: change-notified
