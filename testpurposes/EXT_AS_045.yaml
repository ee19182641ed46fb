id: EXT_AS_045
title: CFB does not divert a NOTIFY
iut: as
references: [TS 24.606 4.9.7.2]
select: cdiv
purpose: >
  With CFB switched on, NOTIFYs go to the subscriber, also when one of them is answered 486.
reading: >
  The diversion target is a URI at the tester. The NOTIFY must go to the subscriber's Contact, and
  nothing to the target. The service must really be on, by an action or for a declared user. A
  NOTIFY for a change is only recommended, so without one the verdict is inconclusive.
preamble:
  - divert: { service: cfb }
steps:
  - use: subscribe
  - expect:
      request: NOTIFY
      uri: { uri: "${contact}" }
      reply: 200
  - wait: "${pixit.t1}"
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      uri: { uri: "${contact}" }
      reply: 486
  - use: change-notified
  - silence: { dialog: target, since: subscribe }
