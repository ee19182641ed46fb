id: PRES_W_001
title: The watcher subscribes to a presentity
iut: ue
references: [RFC 3856 6.1, RFC 3856 6.5]
requirement: watcher-names-package-and-presentity
select: presence
event: presence
purpose: >
  The SUBSCRIBE names the presentity and the presence package. If it has Accept, that lists PIDF.
reading: >
  The `start` action gets the presentity as its account, and presence as its event.
steps:
  - start: { account: "${visitor}" }
  - expect:
      request: SUBSCRIBE
      uri: { identity: "${visitor}" }
      headers:
        Event: presence
        Accept: { optional: true, contains: application/pidf+xml, requirement: watcher-accept-lists-pidf }
      reply: 200
  - send:
      request: NOTIFY
      body: |
        <?xml version="1.0" encoding="UTF-8"?>
        <presence xmlns="urn:ietf:params:xml:ns:pidf" entity="${visitor}">
          <tuple id="t1"><status><basic>open</basic></status></tuple>
        </presence>
