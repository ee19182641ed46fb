id: UNS_AS_010
title: Unsolicited NOTIFYs go on after a restart
iut: as
select: unsolicited
requirement: unsolicited-goes-on
purpose: >
  The server is restarted, and a phone registers again. A new message is then told.
reading: >
  This is common practice, and no standard. A server need not keep its registrations across a restart. The
  lamp is first seen to go on and off, so that a late NOTIFY for a registration is not taken for that of the message.
preamble:
  - listen: {}
  - use: lamp-lit
  - use: lamp-cleared
  - restart: {}
  - when:
      if: registration
      steps:
        - register: {}
steps:
  - use: lamp-lit
