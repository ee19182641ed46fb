id: PRES_W_006
title: The watcher's filter is a filter set
iut: ue
references: [RFC 4660 3.3, RFC 4661 3]
requirement: filter-is-valid-filter-set
select: [filters, presence]
event: presence
namespaces: { f: "urn:ietf:params:xml:ns:simple-filter" }
purpose: >
  The SUBSCRIBE carries a filter set of the right body type, with a filter that has an id.
reading: >
  The PICS says that this watcher sends a filter when it subscribes to a presentity.
steps:
  - start: { account: "${visitor}" }
  - expect:
      request: SUBSCRIBE
      headers:
        Content-Type: application/simple-filter+xml
      xml:
        /f:filter-set/f:filter/@id: present
      reply: 200
  - send:
      request: NOTIFY
      body: |
        <?xml version="1.0" encoding="UTF-8"?>
        <presence xmlns="urn:ietf:params:xml:ns:pidf" entity="${visitor}">
          <tuple id="t1"><status><basic>open</basic></status></tuple>
        </presence>
