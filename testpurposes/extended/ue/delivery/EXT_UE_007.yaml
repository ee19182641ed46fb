id: EXT_UE_007
title: A retransmitted NOTIFY is answered again
iut: ue
references: [RFC 3261 17.2.2]
select: transport=udp
purpose: >
  A copy of a NOTIFY that was answered gets the same 200.
preamble:
  - use: phone-accepted
  - send:
      request: NOTIFY
      name: notify
      body: |
        Messages-Waiting: no
        Message-Account: ${first.To.uri}
  - expect: { response: 200 }
  - wait: "2 * ${pixit.t1}"
steps:
  - resend: notify
  - expect: { response: 200 }
