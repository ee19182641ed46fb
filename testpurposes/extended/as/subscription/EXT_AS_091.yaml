id: EXT_AS_091
title: No NOTIFY follows a challenge that is not answered
iut: as
requirement: refusal-makes-no-subscription
references: [RFC 3265 3.1.4.1, RFC 6665 4.1.2.1, RFC 3842 3.7]
user: challenged
purpose: >
  A SUBSCRIBE that is challenged makes no subscription, so no NOTIFY comes to a sender who has shown
  no credentials.
reading: >
  MWI_N03_007 judges the challenge. Without one the verdict is inconclusive.
preamble:
  - send:
      request: SUBSCRIBE
      name: challenged
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [401, 407] }
steps:
  - silence: { request: NOTIFY, since: challenged, for: "${pixit.notify_timeout}" }
