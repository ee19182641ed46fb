id: EXT_AS_017
title: A fetch gets the state and no subscription
iut: as
references: [RFC 3842 3.8, RFC 3265 3.3.6, RFC 6665 4.4.3]
purpose: >
  A new SUBSCRIBE with Expires 0 is accepted, and one terminated NOTIFY brings the state.
reading: >
  Its reason should be timeout. If it has none, the standing rule state-reason warns.
preamble:
  - use: message-waiting
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 0, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers: { Expires: 0 }
  - expect:
      request: NOTIFY
      headers:
        Subscription-State:
          equals: terminated
          params:
            reason: { optional: true, should: true, equals: timeout }
      body:
        Messages-Waiting: "yes"
      reply: 200
