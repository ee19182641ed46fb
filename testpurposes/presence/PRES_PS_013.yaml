id: PRES_PS_013
title: A stranger does not learn who watches the user
iut: as
requirement: winfo-subscriber-authorised
references: [RFC 3857 4.6, 3GPP presence draft 5.3.3.4]
select: [watcher_info, presence]
event: presence
hidden_on: [gm]
namespaces: { w: "urn:ietf:params:xml:ns:watcherinfo" }
purpose: >
  A SUBSCRIBE for watcher information from somebody who is no watcher is refused, or is told of no
  watcher.
reading: >
  The stranger is `users.unprovisioned`, and another served user watches meanwhile.
preamble:
  - use: document-seen
steps:
  - send:
      request: SUBSCRIBE
      from: "${unprovisioned}"
      headers: { Event: presence.winfo, Expires: 3600, Accept: application/watcherinfo+xml }
  - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx], requirement: subscribe-answered-promptly }
  - expect:
      request: NOTIFY
      every: true
      xml:
        /w:watcherinfo/w:watcher-list/w:watcher: { optional: true, not: "${other}" }
      reply: 200
