id: EXT_AS_067
title: A subscriber behind NAT is answered and notified
iut: as
references: [RFC 3581 4, RFC 3842 3.8, TS 24.229 annex F]
select: nat
purpose: >
  The Via and the Contact of a SUBSCRIBE name a port that nothing reaches. The 2xx and the NOTIFYs
  come back to where it came from.
reading: >
  No clause obliges a server to do this for NOTIFY, so the test purpose applies only where the
  profile claims it.
preamble:
  - clear: { optional: true }
steps:
  - send:
      request: SUBSCRIBE
      behind_nat: true
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [200, 202] }
  - expect:
      request: NOTIFY
      reply: 200
      note: the ladder shows whether it went to the private port instead
  - use: change-heard
