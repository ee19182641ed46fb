id: UNS_AS_007
title: An unsolicited NOTIFY does not tell of another user's message
iut: as
select: unsolicited
requirement: summary-is-true
purpose: >
  Another user's mailbox is empty. A message is left for the user, and no NOTIFY lights the other's lamp.
reading: >
  This is common practice, and no standard. A server may restate the empty mailbox at any time.
preamble:
  - listen: { dialog: other, user: "${other}" }
  - use: { fragment: lamp-lit, dialog: other, with: { owner: "${other}" } }
  - use: { fragment: lamp-cleared, dialog: other, with: { owner: "${other}" } }
  - listen: {}
  - use: lamp-lit
steps:
  - expect: { request: NOTIFY, dialog: other, every: true, body: { Messages-Waiting: "no" } }
