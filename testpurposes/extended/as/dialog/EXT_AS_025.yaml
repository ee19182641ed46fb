id: EXT_AS_025
title: CSeq rises from NOTIFY to NOTIFY
iut: as
references: [RFC 3261 12.2.1.1]
purpose: >
  A later NOTIFY of a dialog has a higher sequence number than the one before it.
reading: >
  The sender must count up by one. A gap passes, because a challenge on the way leaves one (RFC 3261
  12.2.2).
preamble:
  - use: { fragment: subscribed, name: first }
steps:
  - use: subscribe
  - expect:
      request: NOTIFY
      headers:
        CSeq: { min: "${first.CSeq.number} + 1" }
      reply: 200
