id: EXT_AS_069
title: A refresh with an old CSeq gets 500
iut: as
requirement: old-cseq-gets-500
references: [RFC 3261 12.2.2]
breaks: cseq-rises
purpose: >
  A SUBSCRIBE whose CSeq is below that of an earlier one in its dialog is out of order, and is
  refused with 500.
preamble:
  - use: subscribed
  - use: subscribed
steps:
  - send:
      request: SUBSCRIBE
      headers: { CSeq: 1 SUBSCRIBE, Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: 500 }
