id: MWI_N03_004
title: Too short a duration is refused with 423
iut: as
requirement: brief-subscribe-423
references: [TS 24.406 4.7.2.5, RFC 3842 3.4, RFC 3265 3.1.4.1, RFC 3265 3.1.6.1]
select: min_expires>1
purpose: >
  A SUBSCRIBE for less than the minimum gets 423, and Min-Expires says what would do.
reading: >
  The request is for 10 s, or half of `min_expires` if that is less. Min-Expires must be
  `min_expires`.
steps:
  - send:
      request: SUBSCRIBE
      headers:
        Event: message-summary
        Expires: "min(10, ${pixit.min_expires} / 2)"
        Accept: application/simple-message-summary
  - expect:
      response: 423
      headers:
        Min-Expires:
          all:
            - { requirement: min-expires-in-423 }
            - { equals: "${pixit.min_expires}" }
      note: Min-Expires must be the minimum of the AS, which the profile gives as `pixit.min_expires`
