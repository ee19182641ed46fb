id: EXT_AS_049
title: A refreshed subscription outlives its first grant
iut: as
references: [RFC 3265 3.1.6.4, RFC 6665 4.2.1.4]
purpose: >
  A short subscription is refreshed half-way. When its first grant has run out, it is still active
  and should hear of a new message.
reading: >
  A NOTIFY for a change is only recommended, so its absence warns. A second refresh must be accepted
  and bring the new state.
preamble:
  - clear: { optional: true }
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: "${pixit.min_expires}", Accept: application/simple-message-summary }
  - expect: { response: [200, 202], name: first, headers: { Expires: { min: 1 } } }
  - expect: { request: NOTIFY, reply: 200 }
  - wait: { since: first, for: "${first.Expires} / 2" }
  - use: subscribe
  - expect:
      request: NOTIFY
      headers: { Subscription-State: active }
      reply: 200
steps:
  - expect:
      request: NOTIFY
      every: true
      since: first
      within: "${first.Expires} + min(${pixit.notify_timeout}, ${first.Expires} / 4)"
      headers:
        Subscription-State: { not: terminated }
      reply: 200
      note: the AS accepted the refresh, but ended the subscription at its first expiry
  - use: change-heard
  - use: still-subscribed
