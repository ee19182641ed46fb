id: EXT_AS_065
title: CFB does not divert the NOTIFY of a user who is in a call
iut: as
requirement: cfb-does-not-divert-notify
references: [TS 24.606 4.9.7.2]
select: [cdiv, calls]
purpose: >
  With CFB switched on and the user in a call, a NOTIFY goes to the subscriber.
reading: >
  The diversion target is a URI at the tester, and nothing may go there. The service must really be
  on, by an action or for a declared user. The user calls its own mailbox.
preamble:
  - divert: { service: cfb }
  - use: subscribed
  - call: {}
steps:
  - use: { fragment: subscribe, requirement: diversion-leaves-mwi-alone }
  - expect:
      request: NOTIFY
      uri: { uri: "${contact}" }
      reply: 200
  - silence: { dialog: target, since: subscribe }
  - hang_up: {}
