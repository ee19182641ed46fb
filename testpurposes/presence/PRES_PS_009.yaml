id: PRES_PS_009
title: A PUBLISH with an unknown entity-tag gets 412
iut: as
requirement: publish-unknown-etag-412
references: [RFC 3903 6]
select: presence
event: presence
purpose: >
  A PUBLISH that would refresh a publication that does not exist is refused with 412.
reading: >
  The same user first publishes with success, so that the refusal is about the entity-tag.
preamble:
  - use: publish-presence
steps:
  - send:
      request: PUBLISH
      headers: { Event: presence, Expires: 600, SIP-If-Match: never-given }
  - expect: { response: 412 }
