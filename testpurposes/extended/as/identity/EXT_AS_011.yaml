id: EXT_AS_011
title: The account is reached by the public service identity
iut: as
requirement: as-identifies-account
references: [TS 24.406 4.4.3.2, TS 24.406 4.5.1]
select: psi
purpose: >
  A subscription to the public service identity is accepted, and reports a message left for the
  first public identity.
reading: >
  Which identities reach an account is the operator's choice; `pics.psi` says that this one does.
preamble:
  - use: message-waiting
steps:
  - send:
      request: SUBSCRIBE
      uri: "${account}"
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [200, 202] }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: { equals: "yes", requirement: as-identifies-account }
      reply: 200
      requirement: notify-follows-2xx
