id: EXT_AS_023
title: The route set is honoured
iut: as
requirement: notify-follows-2xx
references: [RFC 3261 12.1.1, RFC 3261 12.2.1.1]
hidden_on: [gm]
purpose: >
  The 2xx repeats Record-Route, and the NOTIFY carries those entries as its Route, in order.
steps:
  - send:
      request: SUBSCRIBE
      name: subscribe
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [200, 202], enforce: record-route-echo, requirement: subscribe-other-refusal-allowed }
  - expect:
      request: NOTIFY
      headers:
        Route: { equals: "${subscribe.Record-Route}", requirement: request-follows-route-set }
      reply: 200
