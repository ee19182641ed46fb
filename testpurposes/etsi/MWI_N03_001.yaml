id: MWI_N03_001
title: A complete SUBSCRIBE is accepted and followed by a NOTIFY
iut: as
requirement: subscribe-accepted
references: [TS 24.406 4.7.2.5, RFC 3842 3.4, RFC 3265 3.1.4.1, RFC 3265 3.1.6.2]
purpose: >
  A SUBSCRIBE with Event, Expires and Accept gets a 2xx that says how long the subscription lasts. A
  NOTIFY with the state of the mailbox follows at once, with the Call-ID and the subscriber's tag.
reading: >
  The subscriber's tag stands in the To header of the NOTIFY. A NOTIFY that is pending or has no
  body may come first, but an active one with a summary must follow within `notify_timeout`. Where
  the tester publishes the mailbox, it publishes an empty one first. A grant may be shorter than the
  request, never longer.
preamble:
  - when:
      if: deposit=publish
      steps:
        - clear: {}
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers:
        Expires:
          all:
            - { requirement: grant-in-2xx }
            - { max: "${asked}", requirement: grant-not-longer }
            - { min: 1, requirement: subscription-granted-time }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: { requirement: summary-follows-subscribe }
      reply: 200
      requirement: notify-follows-2xx
      note: >
        the NOTIFY must give the state, also that of an empty mailbox; a server that only relays what is
        published to it needs `actions.deposit: { publish: {} }`
