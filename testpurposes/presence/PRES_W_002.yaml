id: PRES_W_002
title: The watcher accepts a PIDF NOTIFY
iut: ue
references: [RFC 3856 6.5, RFC 3265 3.2.4, RFC 3863 4.1]
select: presence
event: presence
purpose: >
  A NOTIFY with a PIDF document is answered 200.
reading: >
  The `start` action gets the presentity as its account, and presence as its event.
preamble:
  - start: { account: "${visitor}" }
  - expect: { request: SUBSCRIBE, reply: 200 }
steps:
  - send:
      request: NOTIFY
      body: |
        <?xml version="1.0" encoding="UTF-8"?>
        <presence xmlns="urn:ietf:params:xml:ns:pidf" entity="${visitor}">
          <tuple id="t1"><status><basic>open</basic></status></tuple>
        </presence>
  - expect: { response: 200 }
