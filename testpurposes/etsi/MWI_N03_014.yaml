id: MWI_N03_014
title: The first NOTIFY is active and says that messages wait
iut: as
references: [TS 24.406 4.7.2.5, RFC 3265 3.1.6.2, RFC 3265 3.2.2]
purpose: >
  Right after the subscription comes a NOTIFY in its dialog with the state active, the time left,
  and a message summary.
reading: >
  A message is left first. The expires parameter is optional; where it is given it must not exceed
  the grant. A standing rule warns when it is missing.
preamble:
  - use: message-waiting
steps:
  - use: subscribe
  - expect:
      request: NOTIFY
      headers:
        Event: message-summary
        Subscription-State:
          equals: active
          params:
            expires: { optional: true, min: 1, max: "${granted}" }
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
        Message-Account: { optional: true, uri: "${identities}" }
      reply: 200
