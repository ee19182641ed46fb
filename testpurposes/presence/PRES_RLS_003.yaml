id: PRES_RLS_003
title: A member's state and its change reach the list's watcher
iut: as
requirement: list-tells-member-state
references: [RFC 4662 4.5, RFC 4662 5.5]
select: [resource_lists, presence]
event: presence
namespaces:
  r: "urn:ietf:params:xml:ns:rlmi"
  p: "urn:ietf:params:xml:ns:pidf"
purpose: >
  An active instance of the member names a part of the body, which holds the published state. The
  server should tell a change in the same way.
reading: >
  The member is the served user itself. A direct subscription shows first that the presence server
  tells that state. Both servers may hold a NOTIFY for five seconds (RFC 3856 6.10). The list server
  chooses when it tells a member's state, so its lack only warns.
preamble:
  - use: publish-presence
  - send:
      request: SUBSCRIBE
      dialog: direct
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect: { response: [200, 202], dialog: direct }
  - expect:
      request: NOTIFY
      dialog: direct
      eventually: true
      xml: { "//p:tuple[@id='mwi-ttf']//p:basic": open }
  - use: list-subscribe
  - expect: { response: [200, 202] }
steps:
  - expect:
      request: NOTIFY
      eventually: true
      within: "10 + ${pixit.notify_timeout}"
      xml:
        "//r:resource[@uri='${user}']/r:instance[@state='active']//p:tuple[@id='mwi-ttf']//p:basic": open
  - use: { fragment: publish-presence, with: { basic: closed } }
  - expect:
      request: NOTIFY
      eventually: true
      within: "10 + ${pixit.notify_timeout}"
      xml:
        "//r:resource[@uri='${user}']/r:instance[@state='active']//p:tuple[@id='mwi-ttf']//p:basic": closed
