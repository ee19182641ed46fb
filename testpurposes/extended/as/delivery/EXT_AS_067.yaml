id: EXT_AS_067
title: A subscriber behind NAT is answered and notified
iut: as
requirement: response-follows-rport
references: [RFC 3581 4, RFC 3842 3.8]
select: nat
purpose: >
  The Via and the Contact of a SUBSCRIBE name a port that nothing reaches. The 2xx and the NOTIFYs
  come back to where it came from.
reading: >
  The test purpose applies only where the profile claims that the AS serves subscribers behind NAT.
  RFC 3581 binds the response alone, so without a NOTIFY the verdict is inconclusive.
preamble:
  - clear: { optional: true }
steps:
  - send:
      request: SUBSCRIBE
      behind_nat: true
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx] }
  - given:
      - expect:
          request: NOTIFY
          reply: 200
          note: the ladder shows whether it went to the private port instead, as RFC 3261 has it
  - use: change-heard
