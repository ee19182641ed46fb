id: PRES_PS_008
title: Watcher information lists a watcher
iut: as
requirement: winfo-notify-format
references: [RFC 3857 4.3, RFC 3857 4.5, RFC 3857 4.6, RFC 3858 3]
select: [watcher_info, presence]
event: presence
namespaces: { w: "urn:ietf:params:xml:ns:watcherinfo" }
purpose: >
  The presentity subscribes to its watcher information, and the first NOTIFY should list the watcher
  that it has.
reading: >
  The watcher is another served user, whom the presence server must allow. Admitting the presentity
  and naming a watcher by its identity are only recommended, and the full state is only the default
  policy, so these warn. A document need have no list.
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
  - expect: { response: [200, 202], dialog: winfo, requirement: winfo-owner-accepted }
  - expect:
      request: NOTIFY
      dialog: winfo
      headers:
        Event: { equals: presence.winfo, requirement: notify-event-matches }
        Content-Type: application/watcherinfo+xml
      xml:
        /w:watcherinfo/@version: present
        /w:watcherinfo/@state: { equals: full, requirement: winfo-starts-with-full-state }
        /w:watcherinfo/w:watcher-list/@package: { optional: true, equals: presence }
        /w:watcherinfo/w:watcher-list/w:watcher:
          all:
            - { requirement: winfo-starts-with-full-state }
            - { optional: true, identity: "${other}", requirement: winfo-names-watcher-identity }
      reply: 200
