id: UNS_AS_002
title: A phone that registers is told the state
iut: as
select: [unsolicited, registration]
requirement: unsolicited-state-at-registration
purpose: >
  A message is waiting. The phone de-registers and registers again, and a NOTIFY tells it of the message.
reading: >
  This is common practice, and no standard.
preamble:
  - listen: {}
  - use: { fragment: lamp-lit, name: before }
  - deregister: {}
steps:
  - register: {}
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: { equals: "yes", requirement: summary-is-true }
        Voice-Message: { optional: true, new: "${before.body.Voice-Message.new}", requirement: summary-is-true }
