id: MWI_N03_016
title: A 403 to NOTIFY ends the subscription
iut: as
requirement: notify-error-ends-subscription
references: [TS 24.406 4.7.2.5, RFC 3265 3.2.2]
select: events=rfc3265
purpose: >
  After the subscriber has answered a NOTIFY with 403, a change of state brings no further NOTIFY.
reading: >
  A second subscription to the account is the witness. The verdict is inconclusive unless it hears
  of the new message, and a refresh of the first is then refused. RFC 6665 lets a subscription
  survive a 403, so the test purpose does not apply under it.
preamble:
  - use: { fragment: second-device, dialog: witness }
steps:
  - use: { fragment: subscribe, requirement: subscribe-accepted }
  - expect: { request: NOTIFY, reply: 403, requirement: notify-follows-2xx }
  - wait: "2 * ${pixit.t1}"
  - use: witnessed-change
  - silence:
      request: NOTIFY
      note: "the subscription survived the 403, which is legal under RFC 6665 4.2.2; if the IUT follows that, set `iut.events: rfc6665`"
  - use: dialog-ended
