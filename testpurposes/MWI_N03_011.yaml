id: MWI_N03_011
title: A refresh after expiry is refused with 481
iut: as
references: [TS 24.406 4.7.2.5, RFC 3265 3.1.4.2]
purpose: >
  Once the subscription has expired, a SUBSCRIBE in its dialog gets 481.
reading: >
  The first request is for `min_expires` instead of two hours. The tester waits out the grant and
  `notify_timeout`, and answers any NOTIFY meanwhile.
steps:
  - use: { fragment: subscribed, with: { expires: "${pixit.min_expires}" } }
  - wait: { since: accepted, for: "min(${granted}, ${asked}) + ${pixit.notify_timeout}" }
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: 481 }
