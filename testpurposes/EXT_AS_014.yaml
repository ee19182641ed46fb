id: EXT_AS_014
title: Two devices are both notified
iut: as
references: [TS 24.606 4.9.11, RFC 3842 3.8]
purpose: >
  With two subscriptions to one account, a new message is notified on each.
preamble:
  - use: { fragment: second-device, dialog: second }
  - use: subscribed
steps:
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
      reply: 200
  - expect:
      request: NOTIFY
      dialog: second
      body:
        Messages-Waiting: "yes"
      reply: 200
