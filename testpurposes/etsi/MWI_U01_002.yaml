id: MWI_U01_002
title: The UE subscribes to its public user identity
iut: ue
references: [TS 24.406 4.7.2.1]
requirement: subscribes-at-login
select: 1.2/2
purpose: >
  The UE sends a SUBSCRIBE to its public user identity, for message summaries, with a duration and
  the right body type.
reading: >
  Registration is preamble, and a UE may do without it. Any of the user's public identities will do,
  and URI parameters do not make another one. Accept may list other types too.
steps:
  - start: { account: "${user}" }
  - expect:
      request: SUBSCRIBE
      name: first
      uri: { identity: "${public_identities}", requirement: ue-addresses-user-identity }
      headers:
        Event: { equals: message-summary, requirement: subscribe-names-message-summary }
        Expires: { min: 1, requirement: subscribe-has-expires }
        Accept: { contains: application/simple-message-summary, requirement: subscribe-lists-summary-type }
      reply: 200
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
        Message-Account: ${first.To.uri}
