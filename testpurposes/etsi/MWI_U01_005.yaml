id: MWI_U01_005
title: The UE unsubscribes when it logs off
iut: ue
references: [TS 24.406 4.7.2.1, RFC 3842 3.6]
requirement: unsubscribes-at-logoff
purpose: >
  While logging off, the UE sends a SUBSCRIBE with Expires 0 in the dialog of its subscription.
preamble:
  - use: phone-subscribed
steps:
  - logoff: {}
  - expect:
      request: SUBSCRIBE
      eventually: true
      headers:
        Event: { equals: message-summary, requirement: subscribe-names-message-summary }
        Expires: 0
        Accept: { contains: application/simple-message-summary, requirement: subscribe-lists-summary-type }
      reply: 200
  - send: { request: NOTIFY }
