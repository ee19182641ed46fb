id: PRES_RLS_002
title: No list is sent to a watcher that does not support lists
iut: as
requirement: list-needs-support
references: [RFC 4662 4.1]
select: [resource_lists, presence]
event: presence
purpose: >
  A SUBSCRIBE to a list without `eventlist` in Supported should be answered with 421. In no case may
  a list notification follow.
reading: >
  The same user is first accepted with `eventlist`, so that a refusal is about its lack. The RFC
  calls the 421 only typical, so another answer warns.
preamble:
  - use: list-subscribe
  - expect: { response: [200, 202], headers: { Require: { contains: eventlist } } }
  - expect: { request: NOTIFY }
steps:
  - send:
      request: SUBSCRIBE
      dialog: plain
      uri: "${list}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect:
      response: [2xx, 3xx, 4xx, 5xx, 6xx]
      dialog: plain
      status: { equals: 421, requirement: list-without-support-421 }
      requirement: subscribe-answered-promptly
  - expect:
      request: NOTIFY
      dialog: plain
      optional: true
      headers:
        Content-Type: { optional: true, not: multipart/related }
