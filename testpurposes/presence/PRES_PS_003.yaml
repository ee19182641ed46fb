id: PRES_PS_003
title: An unauthorised watcher learns nothing
iut: as
requirement: presence-needs-authorisation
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
  - use: publication-seen
steps:
  - send:
      request: SUBSCRIBE
      from: "${unprovisioned}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect:
      response: [2xx, 3xx, 4xx, 5xx, 6xx]
      status: { equals: [200, 202, 403, 603], requirement: unauthorised-gets-403-or-603 }
      requirement: subscribe-answered-promptly
  - use: publication-hidden
