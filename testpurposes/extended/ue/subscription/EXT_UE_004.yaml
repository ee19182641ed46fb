id: EXT_UE_004
title: After a 423 the UE asks for the minimum
iut: ue
references: [RFC 3261 21.4, RFC 6665 4.2.1.1, RFC 3842 3.6]
requirement: refused-request-not-repeated
purpose: >
  After a 423 the UE should try again, and should then ask for at least Min-Expires.
reading: >
  No clause requires either. RFC 3261 advises against repeating a refused request unchanged, and RFC
  3842 recommends being subscribed, so both only warn. A notifier may call only less than an hour
  too brief, so with a UE that asks for more the verdict is inconclusive. The registration is short,
  since some UEs subscribe for as long as they are registered.
preamble:
  - start: { registration: 1800 }
  - expect:
      request: SUBSCRIBE
      name: refused
      headers:
        Expires:
          all:
            - { max: 3599 }
            - { optional: true, min: 1 }
      reply: later
      note: a notifier may answer 423 only to a duration above zero and below an hour
  - reply: { to: refused, status: 423, headers: { Min-Expires: "${refused.Expires} + 60" } }
steps:
  - expect:
      request: SUBSCRIBE
      dialog: retry
      optional: true
      within: "${pixit.start_timeout}"
      headers:
        Expires: { min: "${refused.Expires} + 60" }
  - tally: { request: SUBSCRIBE, dialog: any, since: refused, for: 0, at_least: 1, requirement: subscribes-at-login }
