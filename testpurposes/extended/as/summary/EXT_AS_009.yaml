id: EXT_AS_009
title: Message headers describe only new messages
iut: as
references: [RFC 3842 3.5, TS 24.606 4.6]
select: 1.3/3
purpose: >
  Each of two messages is described once, in its own NOTIFY and under its own Message-ID.
reading: >
  Message headers are optional; `pics.1.3/3` says that the AS sends them, with Message-ID as in
  MWI_N03_028. A NOTIFY for a change is only recommended, so without one the verdict is
  inconclusive.
preamble:
  - use: message-waiting
  - use: subscribed
steps:
  - wait: "${pixit.t1}"
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      name: one
      body:
        messages: 1
        message:
          Message-ID: present
      reply: 200
  - use: change-notified
  - wait: "${pixit.t1}"
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        messages: 1
        message:
          Message-ID: { not: "${one.message.Message-ID}" }
      reply: 200
  - use: change-notified
