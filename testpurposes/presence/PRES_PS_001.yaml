id: PRES_PS_001
title: A watcher in the home network is accepted
iut: as
references: [RFC 3856 6.6, RFC 3265 3.1.6.2, RFC 3265 3.2.2]
select: presence
event: presence
purpose: >
  An authorised SUBSCRIBE for presence is accepted, and an active NOTIFY follows.
reading: >
  The watcher is another served user, whom the presence server must allow.
steps:
  - send:
      request: SUBSCRIBE
      from: "${other}"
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
