id: MWI_N04_004
title: CFB does not divert the NOTIFY for a change
iut: as
requirement: cfb-does-not-divert-notify
references: [TS 24.406 4.9.7.2]
select: cdiv
purpose: >
  With CFB switched on, the NOTIFY for a new message still reaches the subscriber.
reading: >
  The diversion target is a URI at the tester. The NOTIFY must go to the subscriber's Contact, and
  nothing to the target. The service must really be on, by an action or for a declared user.
preamble:
  - divert: { service: cfb }
steps:
  - use: { fragment: subscribe, requirement: subscribe-accepted }
  - expect:
      request: NOTIFY
      uri: { uri: "${contact}", requirement: cfb-does-not-divert-notify }
      reply: 200
      requirement: notify-follows-2xx
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      uri: { uri: "${contact}", requirement: cfb-does-not-divert-notify }
      reply: 200
      requirement: summary-change-notified
  - silence: { dialog: target, since: subscribe }
