id: EXT_AS_080
title: No NOTIFY follows a 423
iut: as
requirement: refusal-makes-no-subscription
references: [RFC 3265 3.1.4.1, RFC 6665 4.1.2.1]
select: min_expires>1
purpose: >
  A SUBSCRIBE that is refused as too short makes no subscription. No NOTIFY comes for it, either at
  once or for a new message.
reading: >
  An AS need not refuse a short duration. If it does not, the verdict is inconclusive.
preamble:
  - send:
      request: SUBSCRIBE
      name: refused
      headers:
        Event: message-summary
        Expires: "${pixit.min_expires} - 1"
        Accept: application/simple-message-summary
  - expect: { response: 423, note: the AS must refuse a duration below `pixit.min_expires` for this test }
steps:
  - deposit: { class: voice-message }
  - silence: { request: NOTIFY, since: refused, for: "${pixit.notify_timeout}" }
