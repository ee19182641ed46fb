id: UNS_AS_006
title: Each registered device is told of a message
iut: as
select: [unsolicited, interface=gm]
requirement: unsolicited-to-each-contact
purpose: >
  The user has registered two devices. Each gets a NOTIFY for a new message.
reading: >
  This is common practice, and no standard. If the server keeps only one Contact, the verdict is
  inconclusive.
preamble:
  - listen: {}
  - listen: { dialog: second }
steps:
  - use: lamp-lit
  - expect:
      request: NOTIFY
      dialog: second
      body: { Messages-Waiting: { equals: "yes", requirement: summary-is-true } }
