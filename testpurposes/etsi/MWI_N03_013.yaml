id: MWI_N03_013
title: A subscription is renewed in a new dialog
iut: as
requirement: second-dialog-accepted
references: [TS 24.406 4.7.2.5]
purpose: >
  While a subscription runs, a SUBSCRIBE with another Call-ID and From tag is accepted and notified.
steps:
  - use: { fragment: subscribed, requirement: subscribe-accepted }
  - send:
      request: SUBSCRIBE
      dialog: second
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      dialog: second
      headers:
        Expires:
          all:
            - { requirement: grant-in-2xx }
            - { max: "${asked}", requirement: grant-not-longer }
            - { min: 1, requirement: subscription-granted-time }
  - expect:
      request: NOTIFY
      dialog: second
      headers:
        Subscription-State: { equals: active, requirement: subscription-granted-time }
      reply: 200
      requirement: notify-follows-2xx
