id: MWI_N03_014
title: The first NOTIFY is active and says that messages wait
iut: as
requirement: summary-follows-subscribe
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
  - use: { fragment: subscribe, requirement: subscribe-accepted }
  - expect:
      request: NOTIFY
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State:
          equals: active
          requirement: subscription-becomes-active
          params:
            expires: { optional: true, max: "${granted}", requirement: notify-does-not-lengthen }
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
        Message-Account: { optional: true, uri: "${identities}", requirement: summary-account-is-own }
      reply: 200
