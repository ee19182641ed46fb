id: PRES_PS_003
title: An unauthorised watcher learns nothing
iut: as
references: [RFC 3856 6.6.2, RFC 3265 3.1.6.3]
select: presence
event: presence
hidden_on: [gm]
purpose: >
  A watcher without authorisation is refused or left pending, and is not told the published state.
reading: >
  The watcher is `users.unprovisioned`. Another served user is the witness that the publication can
  be seen at all. A server that blocks politely, with an active subscription to a made-up state,
  passes. A refusal other than 403 or 603 only warns.
preamble:
  - use: publish-presence
  - send:
      request: SUBSCRIBE
      dialog: witness
      from: "${other}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect: { response: [200, 202], dialog: witness }
  - expect:
      request: NOTIFY
      dialog: witness
      body:
        text: { matches: 'id=.mwi-ttf.|published\.invalid' }
      reply: 200
      note: an authorised watcher must see the publication, or nothing shows what the other may not learn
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
      every: true
      body:
        text: { optional: true, lacks: 'id=.mwi-ttf.|published\.invalid' }
      reply: 200
