id: EXT_AS_044
title: P-Charging-Vector comes back with term-ioi
iut: as
requirement: subscribe-other-refusal-allowed
references: [TS 24.606 A.1.2.2]
hidden_on: [gm]
purpose: >
  The 2xx should return the charging vector of the SUBSCRIBE, with the AS's own network added.
reading: >
  TS 24.606 shows this only in an informative annex, so a difference warns. The charging rules of TS
  24.229 are not tested.
steps:
  - send:
      request: SUBSCRIBE
      name: subscribe
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers:
        P-Charging-Vector:
          requirement: charging-vector-returned
          params:
            icid-value: "${subscribe.P-Charging-Vector.icid-value}"
            orig-ioi: "${subscribe.P-Charging-Vector.orig-ioi}"
            term-ioi: present
  - given:
      - expect: { request: NOTIFY, reply: 200 }
