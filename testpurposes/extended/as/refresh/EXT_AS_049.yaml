id: EXT_AS_049
title: A refreshed subscription outlives its first grant
iut: as
requirement: refresh-sets-expiry
references: [RFC 3265 3.1.6.4, RFC 6665 4.2.1.4]
purpose: >
  A short subscription is refreshed half-way. When its first grant has run out, it is still active
  and should hear of a new message.
reading: >
  The AS may grant the refresh too little time, or end the subscription openly. The verdict is then
  inconclusive, with a warning if it ends at the first expiry. A NOTIFY for a change is only
  recommended, so its absence warns. A second refresh must be accepted and bring the new state.
preamble:
  - clear: { optional: true }
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: "${pixit.min_expires}", Accept: application/simple-message-summary }
  - expect: { response: [200, 202], name: first, headers: { Expires: { min: 1 } } }
  - expect: { request: NOTIFY, reply: 200 }
  - wait: { since: first, for: "${first.Expires} / 2" }
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers: { Expires: { min: "${first.Expires}" } }
      note: the AS may grant a refresh less, but only a longer subscription can outlive the first grant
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
