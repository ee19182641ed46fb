id: UNS_AS_003
title: A further message raises the unsolicited count by one
iut: as
select: [unsolicited, 1.3/2]
requirement: unsolicited-change-told
purpose: >
  The lamp is on already. Another message is left, and a NOTIFY counts one new message more and as many
  old ones.
reading: >
  This is common practice, and no standard.
preamble:
  - listen: {}
  - use: { fragment: lamp-lit, name: before }
steps:
  - deposit: {}
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: { equals: "yes", requirement: summary-is-true }
        Voice-Message:
          new: "${before.body.Voice-Message.new} + 1"
          old: "${before.body.Voice-Message.old}"
          requirement: summary-is-true
