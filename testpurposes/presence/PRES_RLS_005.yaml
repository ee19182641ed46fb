id: PRES_RLS_005
title: Each list notification has the next version
iut: as
requirement: list-versions-count-from-zero
references: [RFC 4662 5.2]
select: [resource_lists, presence]
event: presence
namespaces: { r: "urn:ietf:params:xml:ns:rlmi" }
purpose: >
  The version of the second NOTIFY is exactly one more than that of the first.
reading: >
  A publication of the member gives the server a reason for a second NOTIFY. That is only
  recommended, so without one the verdict is inconclusive.
preamble:
  - use: list-subscribe
  - expect: { response: [200, 202] }
  - expect: { request: NOTIFY, name: first, xml: { /r:list/@version: present } }
steps:
  - given:
      - use: publish-presence
  - expect:
      request: NOTIFY
      optional: true
      since: first
      within: "10 + ${pixit.notify_timeout}"
      xml:
        /r:list/@version: { min: "${first.xml./*/@version} + 1", max: "${first.xml./*/@version} + 1" }
  - given:
      - tally: { request: NOTIFY, for: 0, since: first, at_least: 1 }
