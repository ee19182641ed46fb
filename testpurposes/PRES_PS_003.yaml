id: PRES_PS_003
title: An unauthorised watcher learns nothing
iut: as
references: [RFC 3856 6.6.2, RFC 3265 3.1.6.3]
event: presence
namespaces: { p: "urn:ietf:params:xml:ns:pidf" }
hidden_on: [gm]
purpose: >
  A watcher without authorisation is refused or left pending, and is not told the published state.
reading: >
  The watcher is `users.unprovisioned`. A server that blocks politely, with an active subscription
  to a made-up state, passes. A refusal other than 403 or 603 only warns.
preamble:
  - use: publish-presence
steps:
  - send:
      request: SUBSCRIBE
      from: "${unprovisioned}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect:
      response: [2xx, 4xx, 6xx]
      status: { equals: [200, 202, 403, 603], should: true }
  - expect:
      request: NOTIFY
      optional: true
      xml:
        "//p:tuple[@id='mwi-ttf']": absent
      reply: 200
