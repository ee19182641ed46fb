id: EXT_AS_019
title: A body type that was not accepted is not sent
iut: as
requirement: subscribe-answered-promptly
references: [RFC 3265 3.2.1, RFC 6665 3.2.1, RFC 6665 4.1.2.1]
breaks: accept-admits-summary
purpose: >
  A SUBSCRIBE that accepts only another body type should get 406. If it is accepted, no NOTIFY may
  carry a message summary.
reading: >
  The AS may refuse the SUBSCRIBE, but may not send what the subscriber cannot read. Only RFC 6665
  names 406, without requiring it, so under that RFC another answer warns.
preamble:
  - use: message-waiting
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/x-unknown }
  - expect:
      response: [2xx, 3xx, 4xx, 5xx, 6xx]
      status: { equals: 406, requirement: unservable-accept-406 }
  - expect:
      request: NOTIFY
      every: true
      body:
        text: absent
      reply: 200
      requirement: notify-body-type-accepted
      note: the SUBSCRIBE accepted only application/x-unknown, and a body must have a type that was accepted
