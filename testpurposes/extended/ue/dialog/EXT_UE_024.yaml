id: EXT_UE_024
title: A NOTIFY with an old CSeq gets 500
iut: ue
references: [RFC 3261 12.2.2]
requirement: old-cseq-gets-500
purpose: >
  A NOTIFY that a later one has overtaken is out of order, and is refused with 500.
reading: >
  The later one skips a number. Accepting that is only recommended, and EXT_UE_072 judges it.
preamble:
  - use: phone-subscribed
  - send:
      request: NOTIFY
      headers: { CSeq: 4 NOTIFY }
      body: |
        Messages-Waiting: yes
        Voice-Message: 2/0 (0/0)
  - expect: { response: 2xx }
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
  - expect:
      response: 500
      note: a UE that takes a NOTIFY that was overtaken shows an outdated state
