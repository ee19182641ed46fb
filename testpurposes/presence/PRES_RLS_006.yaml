id: PRES_RLS_006
title: A 421 names the extension that a list needs
iut: as
requirement: subscribe-other-refusal-allowed
references: [RFC 4662 4.1, RFC 3261 21.4.16]
select: [resource_lists, presence]
event: presence
purpose: >
  If a SUBSCRIBE to a list is refused with 421, Require has `eventlist`.
reading: >
  The server may answer otherwise, which is inconclusive.
steps:
  - send:
      request: SUBSCRIBE
      uri: "${list}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect:
      response: 421
      headers: { Require: { contains: eventlist, requirement: require-in-421 } }
