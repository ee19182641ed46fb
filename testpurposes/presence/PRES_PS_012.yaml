id: PRES_PS_012
title: From alone does not make a watcher authorised
iut: as
requirement: presence-watcher-authenticated
references: [RFC 3856 6.6.1]
select: [presence, interface=isc]
event: presence
purpose: >
  A SUBSCRIBE has an authorised watcher in From, but the network asserts a stranger. It is not told
  the published state.
reading: >
  The stranger is `users.unprovisioned`. The server may refuse it, challenge it, or send a made-up
  state. A challenge is not answered.
preamble:
  - use: publication-seen
steps:
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers:
        P-Asserted-Identity: "<${unprovisioned}>"
        Authorization: null
        Event: presence
        Expires: 3600
        Accept: application/pidf+xml
  - expect: { response: [2xx, 3xx, 401, 407, 4xx, 5xx, 6xx], requirement: subscribe-answered-promptly }
  - use: publication-hidden
