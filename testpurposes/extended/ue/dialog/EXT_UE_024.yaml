id: EXT_UE_024
title: A gap in CSeq is accepted, and an old CSeq gets 500
iut: ue
references: [RFC 3261 12.2.2]
purpose: >
  A NOTIFY may skip sequence numbers. One that then comes with a lower number is out of order, and
  is refused with 500.
preamble:
  - use: phone-subscribed
steps:
  - send:
      request: NOTIFY
      headers: { CSeq: 4 NOTIFY }
      body: |
        Messages-Waiting: yes
        Voice-Message: 2/0 (0/0)
  - expect: { response: 200 }
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
  - expect:
      response: 500
      note: a UE that takes a NOTIFY that was overtaken shows an outdated state
