id: UNS_AS_004
title: A message that is heard is told without a subscription
iut: as
select: unsolicited
requirement: unsolicited-change-told
purpose: >
  The only message is heard. A NOTIFY says that none is waiting, and should count the message as old.
reading: >
  This is common practice, and no standard. The preamble leaves a message before it empties the mailbox,
  since emptying an empty one brings no NOTIFY.
preamble:
  - listen: {}
  - use: lamp-lit
  - use: lamp-cleared
  - use: lamp-lit
steps:
  - read: {}
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: { equals: "no", requirement: summary-is-true }
        Voice-Message:
          all:
            - { optional: true, new: 0, requirement: summary-is-true }
            - { optional: true, old: 1, requirement: summary-counts-old-and-urgent }
