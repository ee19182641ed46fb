id: EXT_AS_094
title: A hidden refusal looks like a real state
iut: as
requirement: decoy-state-plausible
references: [RFC 3265 5.2, RFC 6665 6.2]
purpose: >
  If the AS tells a stranger that its subscription is active, it also sends a summary, as it does to
  the owner.
reading: >
  An open refusal passes. A subscription that stays pending or is ended hides nothing behind a state,
  so the verdict is then inconclusive.
preamble:
  - use: message-waiting
  - use: { fragment: subscribe, dialog: owner }
  - expect: { request: NOTIFY, dialog: owner, body: { Messages-Waiting: present }, reply: 200 }
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx] }
steps:
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        Messages-Waiting: present
      reply: 200
      note: the owner gets a summary, so its lack tells the stranger that it was refused
