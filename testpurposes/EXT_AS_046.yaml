id: EXT_AS_046
title: A 302 to NOTIFY ends the subscription
iut: as
references: [TS 24.606 4.9.7.5, RFC 3265 3.2.2, RFC 6665 4.2.2]
purpose: >
  The AS takes a 3xx for a 480, and a 480 ends the subscription, so it hears of no further change.
reading: >
  A second subscription to the account is the witness. The verdict is inconclusive unless it hears
  of the new message, and a refresh of the first is then refused.
preamble:
  - use: { fragment: second-device, dialog: witness }
  - use: subscribe
  - expect:
      request: NOTIFY
      reply: { status: 302, headers: { Contact: "<${target}>" } }
steps:
  - wait: "2 * ${pixit.t1}"
  - use: witnessed-change
  - silence: { request: NOTIFY }
  - use: dialog-ended
