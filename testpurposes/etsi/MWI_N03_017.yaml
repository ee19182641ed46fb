id: MWI_N03_017
title: A 481 to NOTIFY ends the subscription
iut: as
requirement: notify-481-ends-subscription
references: [TS 24.406 4.7.2.5, RFC 3265 3.2.2]
purpose: >
  After the subscriber has answered a NOTIFY with 481, a change of state brings no further NOTIFY.
reading: >
  A second subscription to the account is the witness. The verdict is inconclusive unless it hears
  of the new message, and a refresh of the first is then refused.
preamble:
  - use: { fragment: second-device, dialog: witness }
steps:
  - use: { fragment: subscribe, requirement: subscribe-accepted }
  - expect: { request: NOTIFY, reply: 481, requirement: notify-follows-2xx }
  - wait: "2 * ${pixit.t1}"
  - use: witnessed-change
  - silence: { request: NOTIFY }
  - use: dialog-ended
