id: EXT_AS_017
title: A fetch gets the state and no subscription
iut: as
references: [RFC 3842 3.8, RFC 3265 3.3.6, RFC 6665 4.4.3]
purpose: >
  A new SUBSCRIBE with Expires 0 is accepted, and one terminated NOTIFY brings the state.
reading: >
  Neither RFC has a key word for accepting a fetch, so a refusal warns and the verdict is
  inconclusive. A reason other than timeout warns. RFC 6665 4.4.3 lets the state be absent if the AS
  does not have it at hand, so under that RFC its lack only warns too.
preamble:
  - use: message-waiting
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 0, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers:
        Expires:
          all:
            - { requirement: grant-in-2xx }
            - { max: 0, requirement: grant-not-longer }
      requirement: fetch-accepted
  - expect:
      request: NOTIFY
      headers:
        Subscription-State:
          equals: terminated
          params:
            reason: { optional: true, equals: timeout, requirement: zero-expires-reason-timeout }
      body:
        Messages-Waiting:
          all:
            - { requirement: fetch-brings-state }
            - { optional: true, equals: "yes", requirement: summary-is-true }
      reply: 200
      requirement: zero-expires-ends-with-notify
