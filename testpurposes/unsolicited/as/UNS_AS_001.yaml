id: UNS_AS_001
title: A new message is told without a subscription
iut: as
select: unsolicited
requirement: unsolicited-change-told
purpose: >
  Nobody has subscribed. A message is left, and a NOTIFY says that messages are waiting.
reading: >
  This is common practice, and no standard. If no NOTIFY comes, the tester registers anew to see whether
  the message was stored. Over a trunk it cannot, and the verdict is inconclusive.
preamble:
  - listen: {}
steps:
  - use: lamp-lit
