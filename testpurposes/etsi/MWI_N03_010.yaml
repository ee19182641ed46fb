id: MWI_N03_010
title: A subscription is refreshed in its dialog
iut: as
requirement: refresh-accepted
references: [TS 24.406 4.7.2.5, RFC 3265 3.1.4.2]
purpose: >
  Before the subscription expires, a second SUBSCRIBE in its dialog is accepted and notified.
reading: >
  The standard names no value for the grant, and RFC 3265 3.1.6.4 lets the AS shorten it. A refresh
  that is granted no time therefore leaves the verdict inconclusive.
steps:
  - use: { fragment: subscribed, requirement: subscribe-accepted }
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
            - { min: 1, requirement: grant-may-be-shorter }
  - expect:
      request: NOTIFY
      headers:
        Subscription-State: { equals: active, requirement: subscription-granted-time }
      reply: 200
      requirement: notify-follows-2xx
