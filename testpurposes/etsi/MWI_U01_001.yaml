id: MWI_U01_001
title: The UE subscribes to the public service identity of its account
iut: ue
references: [TS 24.406 4.7.2.1]
requirement: subscribes-at-login
select: 1.2/1
purpose: >
  The UE sends a SUBSCRIBE to the public service identity of its account, for message summaries,
  with a duration and the right body type.
reading: >
  Registration is preamble, and a UE may do without it. URI parameters do not make another identity.
  Accept may list other types too.
steps:
  - start: { account: "${account}" }
  - expect:
      request: SUBSCRIBE
      name: first
      uri: { identity: "${account}", requirement: ue-addresses-service-identity }
      headers:
        Event: { equals: message-summary, requirement: subscribe-names-message-summary }
        Expires: { min: 1, requirement: subscribe-has-expires }
        Accept: { contains: application/simple-message-summary, requirement: subscribe-lists-summary-type }
      reply: 200
      note: "for a UE that subscribes only to its own identity, set `pics: { 1.2/1: false }`"
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
        Message-Account: ${first.To.uri}
