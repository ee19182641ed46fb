id: PRES_FLT_001
title: A filter limits what a NOTIFY contains
iut: as
requirement: filter-limits-content
references: [RFC 4660 5.3.1, RFC 4661 3.5]
select: [filters, presence]
event: presence
namespaces: { p: "urn:ietf:params:xml:ns:pidf" }
purpose: >
  A watcher whose filter includes one of two published tuples is told of that one alone.
reading: >
  A second subscription without a filter shows first that the server's policy hides neither tuple. A
  server may send an empty NOTIFY if the filter takes too long, which is inconclusive.
preamble:
  - use: both-tuples-seen
  - use: filter-subscribe
  - expect: { response: [200, 202] }
steps:
  - expect:
      request: NOTIFY
      body:
        text: { requirement: filtered-notify-may-be-empty }
      xml:
        "/p:presence/p:tuple[@id='mwi-ttf']/p:status/p:basic": open
        "//p:tuple[@id='spare']": absent
