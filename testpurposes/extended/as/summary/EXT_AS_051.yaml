id: EXT_AS_051
title: The NOTIFY for a refresh is as complete as the first
iut: as
references: [RFC 3265 3.1.6.2, RFC 3842 3.8, RFC 6665 4.2.1.2]
purpose: >
  With a message waiting, a refresh gets a bounded grant and a NOTIFY with the whole state.
preamble:
  - use: message-waiting
  - use: subscribed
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
      uri: { uri: "${contact}" }
      headers:
        Event: message-summary
        Subscription-State: { equals: active, params: { expires: { optional: true, max: "${granted}" } } }
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
        Message-Account: { optional: true, uri: "${identities}" }
        Voice-Message: { optional: true, new: { min: 1 } }
      reply: 200
