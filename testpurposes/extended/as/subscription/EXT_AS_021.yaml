id: EXT_AS_021
title: A retransmitted SUBSCRIBE makes one subscription
iut: as
requirement: copy-gets-same-response
references: [RFC 3261 17.2.2]
select: transport=udp
purpose: >
  A copy of the SUBSCRIBE gets the same response again, and starts no second dialog.
preamble:
  - use: subscribed
  - wait: "2 * ${pixit.t1}"
steps:
  - resend: subscribe
  - expect:
      response: [200, 202]
      headers:
        To: { params: { tag: "${accepted.To.tag}" } }
