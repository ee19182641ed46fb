id: PRES_RLS_001
title: A subscription to a list starts with the whole list
iut: as
references: [RFC 4662 4.1, RFC 4662 5.2]
select: [resource_lists, presence]
event: presence
namespaces: { r: "urn:ietf:params:xml:ns:rlmi" }
purpose: >
  The 2xx and the NOTIFY require `eventlist`. The body is multipart/related, and its RLMI document
  names the list and both members, as version 0 with the full state.
reading: >
  The list is `users.list`, which must hold the served user and `users.visitor`. The members'
  states may follow in later NOTIFYs.
steps:
  - use: list-subscribe
  - expect:
      response: [200, 202]
      headers: { Require: { contains: eventlist } }
  - expect:
      request: NOTIFY
      headers:
        Require: { contains: eventlist }
        Content-Type: { equals: multipart/related, params: { type: { matches: '(?i)^"application/rlmi\+xml"$' } } }
      xml:
        /r:list/@uri: { identity: "${list}" }
        /r:list/@version: { max: 0 }
        /r:list/@fullState: ["true", "1"]
        "/r:list/r:resource[@uri='${user}']": present
        "/r:list/r:resource[@uri='${visitor}']": present
