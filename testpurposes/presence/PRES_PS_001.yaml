id: PRES_PS_001
title: A watcher in the home network is accepted
iut: as
requirement: notify-follows-2xx
references: [RFC 3856 6.6, RFC 3265 3.1.6.2, RFC 3265 3.2.2]
select: presence
event: presence
purpose: >
  An authorised SUBSCRIBE for presence is accepted, and an active NOTIFY follows.
reading: >
  The watcher is another served user, whom the presence server must allow. Only the operator knows
  whether it does, so a refusal is inconclusive.
steps:
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect:
      response: [200, 202]
      headers:
        Expires:
          all:
            - { requirement: grant-in-2xx }
            - { max: "${asked}", requirement: grant-not-longer }
            - { min: 1, requirement: grant-may-be-shorter }
      requirement: subscribe-other-refusal-allowed
  - expect:
      request: NOTIFY
      headers:
        Event: { equals: presence, requirement: notify-event-matches }
        Subscription-State:
          all:
            - { optional: true, not: terminated, requirement: notifier-may-terminate }
            - { equals: active, requirement: notify-has-state }
        Content-Type: { optional: true, equals: application/pidf+xml, requirement: presence-notify-is-pidf }
      reply: 200
