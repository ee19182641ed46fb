id: UNS_AS_005
title: An emptied mailbox is told without a subscription
iut: as
select: unsolicited
requirement: unsolicited-change-told
purpose: >
  The mailbox is emptied, and a NOTIFY says that no message is waiting.
reading: >
  This is common practice, and no standard.
preamble:
  - listen: {}
  - use: lamp-lit
steps:
  - use: lamp-cleared
