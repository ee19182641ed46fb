id: UNS_AS_009
title: Unsolicited NOTIFYs go on after a refusal
iut: as
select: unsolicited
requirement: unsolicited-goes-on
purpose: >
  The NOTIFY for a new message is answered 500. The next change is told all the same.
reading: >
  This is common practice, and no standard. The refusal is no 481, since RFC 3265 3.2.2 has that end even
  a subscription that an administrator has set up.
preamble:
  - listen: {}
  - deposit: {}
  - expect: { request: NOTIFY, reply: 500 }
  # The refusal must have reached the server before the next change.
  - wait: "${pixit.notify_timeout}"
steps:
  - use: lamp-cleared
