id: PRES_FLT_002
title: A filter lasts until it is removed
iut: as
requirement: filter-is-kept
references: [RFC 4660 3.3.3, RFC 4660 5.2.2, RFC 4660 5.3]
select: [filters, presence]
event: presence
namespaces: { p: "urn:ietf:params:xml:ns:pidf" }
purpose: >
  A refresh without a body leaves the filter in force. One that removes the filter brings the whole
  state back.
reading: >
  Keeping a filter is only recommended, and its removal is only described, so both warn.
preamble:
  - use: both-tuples-seen
  - use: filter-subscribe
  - expect: { response: [200, 202] }
  - expect: { request: NOTIFY, xml: { "//p:tuple[@id='spare']": absent } }
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect: { response: [200, 202], requirement: refresh-accepted }
  - expect:
      request: NOTIFY
      xml:
        "//p:tuple[@id='mwi-ttf']": present
        "//p:tuple[@id='spare']": absent
  - send:
      request: SUBSCRIBE
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml, Content-Type: application/simple-filter+xml }
      body: |
        <?xml version="1.0" encoding="UTF-8"?>
        <filter-set xmlns="urn:ietf:params:xml:ns:simple-filter">
          <filter id="one" uri="${user}" remove="true"/>
        </filter-set>
  - expect: { response: [200, 202], requirement: filter-is-removed }
  - expect:
      request: NOTIFY
      eventually: true
      xml: { "//p:tuple[@id='spare']": present }
      requirement: filter-is-removed
