title: The watcher accepts ${what}
iut: ue
references: [RFC 3856 6.5, RFC 3863 4.1, RFC 3863 4.2]
requirement: "${taken}"
select: presence
event: presence
purpose: >
  The watcher accepts a NOTIFY with ${what}.
reading: >
  The `start` action gets the presentity as its account, and presence as its event.
cases:
  PRES_W_002: { what: a PIDF document, extension: "", taken: watcher-takes-pidf }
  PRES_W_007:
    what: PIDF with elements of another namespace
    extension: <x:mood xmlns:x="urn:example:mwi-ttf">calm</x:mood>
    taken: watcher-ignores-unknown-elements
preamble:
  - start: { account: "${visitor}" }
  - expect: { request: SUBSCRIBE, reply: 200 }
steps:
  - send:
      request: NOTIFY
      body: |
        <?xml version="1.0" encoding="UTF-8"?>
        <presence xmlns="urn:ietf:params:xml:ns:pidf" entity="${visitor}">
          <tuple id="t1"><status><basic>open</basic></status>${extension}</tuple>
        </presence>
  - expect: { response: 2xx }
