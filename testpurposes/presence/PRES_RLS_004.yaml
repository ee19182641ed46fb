id: PRES_RLS_004
title: A refresh brings the whole list again
iut: as
requirement: list-full-state-after-subscribe
references: [RFC 4662 4.5, RFC 4662 5.2]
select: [resource_lists, presence]
event: presence
namespaces: { r: "urn:ietf:params:xml:ns:rlmi" }
purpose: >
  The first NOTIFY after a refresh has the full state, with a higher version.
reading: >
  The tester lets the notifications that follow the first one pass, so that none crosses the
  refresh.
preamble:
  - use: list-subscribe
  - expect: { response: [200, 202] }
  - expect: { request: NOTIFY, name: first, xml: { /r:list/@version: present } }
  - wait: "${pixit.notify_timeout}"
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
      headers: { Require: { contains: eventlist, requirement: list-response-requires-eventlist } }
      requirement: refresh-accepted
  - expect:
      request: NOTIFY
      xml:
        /r:list/@fullState: ["true", "1"]
        /r:list/@version: { min: "${first.xml./*/@version} + 1", requirement: list-versions-count-from-zero }
        "/r:list/r:resource[@uri='${visitor}']": present
