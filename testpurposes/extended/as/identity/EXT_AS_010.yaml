id: EXT_AS_010
title: The account is reached by a second public identity
iut: as
requirement: as-identifies-account
references: [TS 24.406 4.4.3.2, TS 24.406 4.5.1, TS 24.606 4.5.1]
purpose: >
  A subscription to a second public identity is accepted, and reports a message left for the first
  public identity.
reading: >
  Which identities reach an account is the operator's choice; `aliases` in the profile lists those
  that do.
preamble:
  - use: message-waiting
steps:
  - send:
      request: SUBSCRIBE
      uri: "${alias}"
      from: "${alias}"
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [200, 202] }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: { equals: "yes", requirement: as-identifies-account }
      reply: 200
      requirement: notify-follows-2xx
