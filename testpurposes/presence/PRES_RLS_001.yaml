id: PRES_RLS_001
title: A subscription to a list starts with the whole list
iut: as
requirement: list-full-state-after-subscribe
references: [RFC 4662 4.1, RFC 3261 8.2.4, RFC 4662 5.1, RFC 4662 5.2]
select: [resource_lists, presence]
event: presence
namespaces: { r: "urn:ietf:params:xml:ns:rlmi" }
purpose: >
  The 2xx and the NOTIFY require `eventlist`. The body is multipart/related, and its RLMI document
  names the list and both members, as version 0 with the full state.
reading: >
  The list is `users.list`, which must hold the served user and `users.visitor`. The members' states
  may follow in later NOTIFYs. The list's URI is only typically the one that was subscribed to, so
  another warns.
steps:
  - use: list-subscribe
  - expect:
      response: [200, 202]
      headers: { Require: { contains: eventlist, requirement: list-response-requires-eventlist } }
      requirement: subscribe-other-refusal-allowed
  - expect:
      request: NOTIFY
      headers:
        Require: { contains: eventlist, requirement: list-notify-requires-eventlist }
        Content-Type:
          equals: multipart/related
          params: { type: { matches: '(?i)^"application/rlmi\+xml"$' } }
          requirement: list-body-is-rlmi
      xml:
        /r:list/@uri:
          all:
            - { requirement: list-body-is-rlmi }
            - { optional: true, identity: "${list}", requirement: list-uri-is-subscribed-uri }
        /r:list/@version: { max: 0, requirement: list-versions-count-from-zero }
        /r:list/@fullState: ["true", "1"]
        "/r:list/r:resource[@uri='${user}']": present
        "/r:list/r:resource[@uri='${visitor}']": present
