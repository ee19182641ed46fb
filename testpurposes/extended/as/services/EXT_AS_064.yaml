id: EXT_AS_064
title: CFNL does not divert the NOTIFY of a user who has de-registered
iut: as
requirement: cfnl-does-not-divert-notify
references: [TS 24.606 4.9.7.4]
select: [cdiv, registration, interface=isc]
purpose: >
  With CFNL switched on, the user subscribes and then de-registers. A new message sends nothing to
  the diversion target.
reading: >
  The diversion target is a URI at the tester, and nothing may go there. The service must really be
  on, by an action or for a declared user. The AS may end the subscription at the de-registration.
preamble:
  - divert: { service: cfnl }
  - use: subscribed
  - deregister: {}
steps:
  - deposit: { class: voice-message }
  - silence: { dialog: target, since: subscribe, for: "${pixit.notify_timeout}" }
