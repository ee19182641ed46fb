id: PRES_FLT_001
title: A filter limits what a NOTIFY contains
iut: as
references: [RFC 4660 5.3.1, RFC 4661 3.5]
select: [filters, presence]
event: presence
namespaces: { p: "urn:ietf:params:xml:ns:pidf" }
purpose: >
  A watcher whose filter includes one of two published tuples is told of that one alone.
reading: >
  A second subscription without a filter shows first that the server's policy hides neither tuple.
preamble:
  - use: both-tuples-seen
steps:
  - use: filter-subscribe
  - expect: { response: [200, 202] }
  - expect:
      request: NOTIFY
      xml:
        "/p:presence/p:tuple[@id='mwi-ttf']/p:status/p:basic": open
        "//p:tuple[@id='spare']": absent
