id: EXT_AS_015
title: After one device has expired, only the other is notified
iut: as
references: [TS 24.606 4.7.1, RFC 3265 3.1.6.4]
purpose: >
  When one of two subscriptions has run out, a new message brings one NOTIFY, on the other.
reading: >
  A second NOTIFY on the running subscription is wasteful but legal, so it only warns. A third
  subscription, made afterwards, is the witness that the message arrived.
preamble:
  - use: { fragment: second-device, dialog: second }
  - use: { fragment: subscribed, with: { expires: "${pixit.min_expires}" } }
  - wait: { since: accepted, for: "min(${granted}, ${asked}) + ${pixit.notify_timeout}" }
  - use: { fragment: subscribed, dialog: witness }
steps:
  - use: witnessed-change
  - expect:
      request: NOTIFY
      dialog: second
      body:
        Messages-Waiting: "yes"
      reply: 200
  - silence: { request: NOTIFY }
  - should:
      - silence: { request: NOTIFY, dialog: second, for: 0 }
