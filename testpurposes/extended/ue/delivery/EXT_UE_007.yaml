id: EXT_UE_007
title: A retransmitted NOTIFY is answered again
iut: ue
references: [RFC 3261 17.2.2]
requirement: copy-gets-same-response
select: transport=udp
purpose: >
  A copy of a NOTIFY that was answered gets the same response.
preamble:
  - use: phone-accepted
  - send:
      request: NOTIFY
      name: notify
      body: |
        Messages-Waiting: no
        Message-Account: ${first.To.uri}
  - expect: { response: 2xx, name: answered }
  - wait: "2 * ${pixit.t1}"
steps:
  - resend: notify
  - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx], status: "${answered.status}" }
