id: EXT_UE_060
title: Without a NOTIFY the subscription fails at timer N
iut: ue
references: [RFC 6665 4.1.2.4]
requirement: timer-n-ends-attempt
select: events=rfc6665
purpose: >
  The SUBSCRIBE is accepted, but its first NOTIFY comes only after 64 times T1. The UE should refuse
  that with 481.
reading: >
  RFC 3265 has no timer N, so the test purpose does not apply under it.
preamble:
  - use: phone-accepted
  - answer: { request: SUBSCRIBE, with: 200 }
  - wait: { for: "64 * ${pixit.t1} + ${pixit.silence}", since: first }
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
  - expect: { response: 481 }
