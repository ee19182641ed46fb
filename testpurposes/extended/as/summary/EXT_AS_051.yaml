id: EXT_AS_051
title: The NOTIFY for a refresh is as complete as the first
iut: as
requirement: refresh-accepted
references: [RFC 3265 3.1.6.2, RFC 3842 3.8, RFC 6665 4.2.1.2]
purpose: >
  With a message waiting, a refresh gets a bounded grant and a NOTIFY with the whole state.
reading: >
  The AS may grant no time or end the subscription, but then the verdict is inconclusive.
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
        Expires:
          all:
            - { requirement: grant-in-2xx }
            - { max: "${asked}", requirement: grant-not-longer }
            - { min: 1, requirement: grant-may-be-shorter }
  - expect:
      request: NOTIFY
      uri: { uri: "${contact}", requirement: request-goes-to-remote-target }
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State:
          all:
            - { optional: true, not: terminated, requirement: notifier-may-terminate }
            - { equals: active, requirement: notify-has-state }
          params:
            expires:
              all:
                - { requirement: notify-gives-time-left }
                - { optional: true, max: "${granted}", requirement: notify-does-not-lengthen }
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
        Message-Account: { optional: true, uri: "${identities}", requirement: summary-account-is-own }
        Voice-Message: { optional: true, new: { min: 1 } }
      reply: 200
      requirement: summary-follows-subscribe
