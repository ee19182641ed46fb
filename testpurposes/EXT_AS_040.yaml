id: EXT_AS_040
title: CFNR does not divert a NOTIFY
iut: as
references: [TS 24.606 4.9.7.3]
select: cdiv
purpose: >
  With CFNR switched on, NOTIFYs go to the subscriber, also when one of them is answered 408.
reading: >
  The diversion target is a URI at the tester. The NOTIFY must go to the subscriber's Contact, and
  nothing to the target. The service must really be on, by an action or for a declared user.
preamble:
  - divert: { service: cfnr }
steps:
  - use: subscribe
  - expect:
      request: NOTIFY
      uri: { uri: "${contact}" }
      reply: 200
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      uri: { uri: "${contact}" }
      reply: 408
  - silence: { dialog: target, since: subscribe }
