id: EXT_AS_020
title: The id of Event comes back in the NOTIFY
iut: as
requirement: notify-follows-2xx
references: [RFC 3265 3.2.1, RFC 6665 4.5.2, RFC 6665 8.2.1]
purpose: >
  A NOTIFY names its subscription by the same id parameter as the SUBSCRIBE.
reading: >
  No clause obliges the AS to accept an id, so a refusal is inconclusive.
preamble:
  - send:
      request: SUBSCRIBE
      headers:
        Event: "message-summary;id=4711"
        Expires: 7200
        Accept: application/simple-message-summary
  - expect:
      response: [200, 202]
      note: "the SUBSCRIBE has `Event: message-summary;id=4711`; the id does not make it another event package"
steps:
  - expect:
      request: NOTIFY
      headers:
        Event: { equals: message-summary;id=4711, requirement: notify-repeats-event-id }
      reply: 200
