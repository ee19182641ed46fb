id: PRES_PS_008
title: Watcher information lists a watcher
iut: as
references: [RFC 3857 4.5, RFC 3857 4.6, RFC 3857 4.7.2, RFC 3858 3]
select: [watcher_info, presence]
event: presence
namespaces: { w: "urn:ietf:params:xml:ns:watcherinfo" }
purpose: >
  The presentity subscribes to its watcher information, and the first NOTIFY should list the watcher
  that it has.
reading: >
  The watcher is another served user, whom the presence server must allow. No clause requires the
  full state here, and naming a watcher by its identity is only recommended, so both warn.
preamble:
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect: { response: [200, 202] }
  - expect: { request: NOTIFY, reply: 200 }
steps:
  - send:
      request: SUBSCRIBE
      dialog: winfo
      headers: { Event: presence.winfo, Expires: 3600, Accept: application/watcherinfo+xml }
  - expect: { response: [200, 202], dialog: winfo }
  - expect:
      request: NOTIFY
      dialog: winfo
      headers:
        Event: presence.winfo
        Content-Type: application/watcherinfo+xml
      xml:
        /w:watcherinfo/@state: { equals: full, should: true }
        /w:watcherinfo/w:watcher-list/@package: presence
        /w:watcherinfo/w:watcher-list/w:watcher: { identity: "${other}", should: true }
      reply: 200
