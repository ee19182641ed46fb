id: LAB_MWI_N03_001
title: A complete SUBSCRIBE is accepted and followed by a NOTIFY
iut: as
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
        Expires: { min: 1, max: "${asked}", clause: RFC 3265 3.1.1 }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: { clause: RFC 3842 3.8 }
      reply: 200
      note: >
        the NOTIFY must give the state, also that of an empty mailbox; a server that only relays what is
        published to it needs `actions.deposit: { publish: {} }`
