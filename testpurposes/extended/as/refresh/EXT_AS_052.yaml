id: EXT_AS_052
title: A refresh can shorten a subscription
iut: as
requirement: expiry-ends-subscription
references: [TS 24.606 4.7.1, RFC 3265 3.1.6.4, RFC 6665 4.2.1.4]
purpose: >
  A long subscription is refreshed for the minimum. When that has run out, a new message brings it
  no NOTIFY.
reading: >
  A second subscription is the witness of the change. The NOTIFY that terminates the first is no
  notification of the message, however late it comes.
preamble:
  - use: { fragment: second-device, dialog: witness }
  - use: subscribed
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: "${pixit.min_expires}", Accept: application/simple-message-summary }
  # The wait counts from the response, so a late one would give the AS more time than it has.
  - expect: { response: [200, 202], name: accepted, within: "${pixit.notify_timeout} / 3" }
  - expect: { request: NOTIFY, reply: 200 }
  - wait: { since: accepted, for: "min(${granted}, ${asked}) + ${pixit.notify_timeout}", until: terminated }
steps:
  - use: witnessed-change
  - silence: { request: NOTIFY }
  - use: dialog-ended
