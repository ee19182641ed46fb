id: EXT_AS_081
title: No NOTIFY follows the refusal of a user without the service
iut: as
requirement: refusal-makes-no-subscription
references: [RFC 3265 3.1.4.1, RFC 6665 4.1.2.1]
user: unprovisioned
purpose: >
  A SUBSCRIBE that is refused makes no subscription, so no NOTIFY comes for it.
reading: >
  MWI_N03_008 judges the refusal. Without one the verdict is inconclusive.
preamble:
  - send:
      request: SUBSCRIBE
      name: refused
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [3xx, 4xx, 5xx, 6xx] }
steps:
  - silence: { request: NOTIFY, since: refused, for: "${pixit.notify_timeout}" }
