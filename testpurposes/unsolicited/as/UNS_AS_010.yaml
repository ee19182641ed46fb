id: UNS_AS_010
title: Unsolicited NOTIFYs go on after a restart
iut: as
select: unsolicited
requirement: unsolicited-goes-on
purpose: >
  The server is restarted, and a phone registers again. A new message is then told.
reading: >
  This is common practice, and no standard. A server need not keep its registrations across a restart.
preamble:
  - listen: {}
  - restart: {}
  - when:
      if: registration
      steps:
        - register: {}
steps:
  - use: lamp-lit
