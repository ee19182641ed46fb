id: MWI_N03_011
title: A refresh after expiry is refused with 481
iut: as
requirement: refresh-after-expiry-481
references: [TS 24.406 4.7.2.5, RFC 3265 3.1.4.2]
purpose: >
  Once the subscription has expired, a SUBSCRIBE in its dialog gets 481.
reading: >
  The first request is for `min_expires` instead of two hours. The tester asks T1 after the NOTIFY
  that terminates the subscription. Without such a NOTIFY, it waits out the grant and
  `notify_timeout`.
preamble:
  - use: { fragment: subscribed, with: { expires: "${pixit.min_expires}" } }
steps:
  - wait:
      since: accepted
      for: "min(${granted}, ${asked}) + ${pixit.notify_timeout} - ${pixit.t1}"
      until: terminated
  - wait: "${pixit.t1}"
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: 481 }
