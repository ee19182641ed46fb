id: PRES_RLS_004
title: A refresh brings the whole list again
iut: as
references: [RFC 4662 4.5, RFC 4662 5.2]
select: [resource_lists, presence]
event: presence
namespaces: { r: "urn:ietf:params:xml:ns:rlmi" }
purpose: >
  After a refresh the server sends the full state, with a higher version.
reading: >
  Partial notifications that were already under way are passed over.
preamble:
  - use: list-subscribe
  - expect: { response: [200, 202] }
  - expect: { request: NOTIFY, name: first, xml: { /r:list/@version: present } }
steps:
  - send:
      request: SUBSCRIBE
      headers:
        Event: presence
        Expires: 3600
        Supported: eventlist
        Accept: application/pidf+xml, application/rlmi+xml, multipart/related
  - expect:
      response: [200, 202]
      headers: { Require: { contains: eventlist } }
  - expect:
      request: NOTIFY
      eventually: true
      xml:
        /r:list/@fullState: ["true", "1"]
        /r:list/@version: { min: "${first.xml./*/@version} + 1" }
        "/r:list/r:resource[@uri='${visitor}']": present
