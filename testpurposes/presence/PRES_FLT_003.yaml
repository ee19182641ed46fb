id: PRES_FLT_003
title: A trigger decides which change is notified
iut: as
requirement: filter-trigger-holds-back
references: [RFC 4660 5.3, RFC 4660 5.3.2, RFC 4661 3.6.1]
select: [filters, presence]
event: presence
namespaces: { p: "urn:ietf:params:xml:ns:pidf" }
purpose: >
  A watcher asks to be told only when a status changes from closed to open. A new closed tuple
  causes no NOTIFY, and the opening does.
reading: >
  A presence server may hold a NOTIFY for five seconds (RFC 3856 6.10), so the silence is watched
  that much longer. Notifying a change is only recommended, so without the second NOTIFY the
  silence has shown nothing and the verdict is inconclusive.
preamble:
  - use: { fragment: publish-presence, with: { basic: closed } }
  - use:
      fragment: filter-subscribe
      with:
        content: >-
          <trigger><changed from="closed" to="open">/pidf:presence/pidf:tuple/pidf:status/pidf:basic</changed></trigger>
  - expect: { response: [200, 202] }
  - expect: { request: NOTIFY }
  - use: { fragment: publish-two-tuples, with: { basic: closed } }
steps:
  - silence: { request: NOTIFY, for: "5 + ${pixit.silence}" }
  - use: publish-two-tuples
  - expect:
      request: NOTIFY
      within: "5 + ${pixit.notify_timeout}"
      xml:
        "//p:tuple[@id='mwi-ttf']/p:status/p:basic": open
      requirement: filter-trigger-notifies
  - use: change-notified
