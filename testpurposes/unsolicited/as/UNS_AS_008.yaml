id: UNS_AS_008
title: Unsolicited NOTIFYs follow a new Contact
iut: as
select: [unsolicited, interface=gm]
requirement: unsolicited-to-each-contact
purpose: >
  The phone gives up its Contact and registers one at another port. A new message is told there, and
  should not be told at the old one.
reading: >
  This is common practice, and no standard.
preamble:
  - listen: { dialog: old }
  - use: { fragment: lamp-lit, dialog: old }
  - use: { fragment: lamp-cleared, dialog: old }
  - deregister: { dialog: old }
  - listen: {}
  - wait: "${pixit.silence}"
steps:
  - use: lamp-lit
  - silence: { request: NOTIFY, dialog: old, requirement: unsolicited-not-to-removed-contact }
