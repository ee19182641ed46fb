id: EXT_AS_015
title: After one device has expired, only the other is notified
iut: as
requirement: summary-follows-subscribe
references: [TS 24.606 4.7.1, RFC 3265 3.1.6.4, RFC 3842 3.8]
purpose: >
  When one of two subscriptions has run out, a new message brings one NOTIFY, on the other.
reading: >
  On the running subscription, no NOTIFY or a second one only warns; its refresh must report the
  message. A third subscription, made afterwards, is the witness that the message arrived. The
  NOTIFY that terminates the expired one is no notification of the message, however late it comes.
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
      requirement: summary-change-notified
  - silence: { request: NOTIFY, requirement: expiry-ends-subscription }
  - silence: { request: NOTIFY, dialog: second, for: 0, requirement: summary-only-for-own-changes }
  - use: { fragment: subscribe, dialog: second, requirement: refresh-accepted }
  - expect:
      request: NOTIFY
      dialog: second
      body:
        Messages-Waiting: "yes"
      reply: 200
  - use: dialog-ended
