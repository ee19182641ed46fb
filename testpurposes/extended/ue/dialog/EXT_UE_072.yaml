id: EXT_UE_072
title: A gap in CSeq is accepted
iut: ue
references: [RFC 3261 12.2.2]
requirement: cseq-gap-accepted
purpose: >
  The UE should accept a NOTIFY whose CSeq has skipped a number, as after a proxy's challenge.
preamble:
  - use: phone-subscribed
steps:
  - send:
      request: NOTIFY
      headers: { CSeq: 3 NOTIFY }
      body: |
        Messages-Waiting: yes
  - expect: { response: 2xx }
