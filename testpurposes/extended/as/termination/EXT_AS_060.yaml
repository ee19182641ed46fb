id: EXT_AS_060
title: A 481 to NOTIFY ends the subscription during a call too
iut: as
requirement: notify-481-ends-subscription
references: [RFC 3265 3.2.2, RFC 6665 4.2.2]
select: calls
purpose: >
  While its user is in a call with the AS, a subscription refuses a NOTIFY with 481. It hears of no
  further change.
reading: >
  The user calls its own mailbox, and the call must last until the end. A second subscription is the
  witness of the change.
preamble:
  - use: { fragment: second-device, dialog: witness }
  - use: subscribed
  - call: {}
  - use: subscribe
  - expect: { request: NOTIFY, reply: 481 }
steps:
  - wait: "2 * ${pixit.t1}"
  - use: witnessed-change
  - silence: { request: NOTIFY }
  - use: dialog-ended
  - hang_up: {}
