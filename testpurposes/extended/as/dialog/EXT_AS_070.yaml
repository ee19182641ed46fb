id: EXT_AS_070
title: A refresh keeps the id of Event and the route set
iut: as
requirement: notify-follows-2xx
references: [RFC 3261 12.2, RFC 3265 3.2.1, RFC 6665 4.5.2, RFC 6665 4.3]
hidden_on: [gm, nni]
purpose: >
  The NOTIFY for a refresh repeats the id of Event. It follows the route of the first SUBSCRIBE,
  although the refresh records another.
preamble:
  - send:
      request: SUBSCRIBE
      name: first
      headers: { Event: message-summary;id=7, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [200, 202] }
  - expect: { request: NOTIFY, reply: 200 }
steps:
  - send:
      request: SUBSCRIBE
      headers:
        Record-Route: "${route}"
        Event: message-summary;id=7
        Expires: 7200
        Accept: application/simple-message-summary
  - expect: { response: [200, 202], requirement: refresh-accepted }
  - expect:
      request: NOTIFY
      headers:
        Event: { params: { id: 7 }, requirement: notify-repeats-event-id }
        Route: { equals: "${first.Record-Route}", requirement: route-set-is-fixed }
      reply: 200
