id: EXT_AS_025
title: CSeq rises from NOTIFY to NOTIFY
iut: as
requirement: notify-follows-2xx
references: [RFC 3261 12.2.1.1]
purpose: >
  A later NOTIFY of a dialog has a higher sequence number than the one before it.
reading: >
  The sender must count up by one. This test lets a gap pass, because a challenge on the way leaves
  one (RFC 3261 12.2.2).
preamble:
  - use: { fragment: subscribed, name: first }
steps:
  - use: { fragment: subscribe, requirement: refresh-accepted }
  - expect:
      request: NOTIFY
      headers:
        CSeq: { min: "${first.CSeq.number} + 1", requirement: cseq-rises }
      reply: 200
