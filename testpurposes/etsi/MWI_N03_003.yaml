id: MWI_N03_003
title: The minimum duration is accepted
iut: as
requirement: minimum-duration-accepted
references: [TS 24.406 4.7.2.5, RFC 3842 3.4, RFC 3265 3.1.4.1]
purpose: >
  A SUBSCRIBE that asks for exactly the shortest duration of the AS is accepted.
reading: >
  The 60 s of the standard are an example; the request is for `min_expires`.
steps:
  - send:
      request: SUBSCRIBE
      headers:
        Event: message-summary
        Expires: "${pixit.min_expires}"
        Accept: application/simple-message-summary
  - expect:
      response: [200, 202]
      headers:
        Expires:
          all:
            - { requirement: grant-in-2xx }
            - { max: "${asked}", requirement: grant-not-longer }
            - { min: 1, requirement: subscription-granted-time }
  - expect: { request: NOTIFY, reply: 200, requirement: notify-follows-2xx }
