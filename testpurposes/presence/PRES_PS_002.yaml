id: PRES_PS_002
title: A watcher in another network is accepted
iut: as
references: [RFC 3856 6.6, RFC 3265 3.1.6.2, RFC 3265 3.2.2]
select: presence
event: presence
hidden_on: [gm]
purpose: >
  An authorised SUBSCRIBE that comes from a neighbouring network is accepted, and an active NOTIFY
  follows.
reading: >
  The watcher is `users.visitor`, whom the presence server must allow.
steps:
  - send:
      request: SUBSCRIBE
      from: "${visitor}"
      from_abroad: true
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect:
      response: [200, 202]
      headers:
        Expires: { min: 1, max: "${asked}", clause: RFC 3265 3.1.1 }
  - expect:
      request: NOTIFY
      headers:
        Event: presence
        Subscription-State: active
        Content-Type: { optional: true, equals: application/pidf+xml, clause: RFC 3265 3.2.1 }
      reply: 200
