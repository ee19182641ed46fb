id: PRES_PS_010
title: A PUBLISH with Expires 0 removes the publication
iut: as
requirement: publish-zero-expires-removes
references: [RFC 3903 6]
select: presence
event: presence
purpose: >
  Once the removal is accepted, a new watcher no longer sees the tuple.
reading: >
  The same watcher sees the tuple first. It subscribes again after `pixit.silence`, which leaves the
  server time to pass the removal on.
preamble:
  - use: publication-seen
steps:
  - send:
      request: PUBLISH
      dialog: publication
      headers: { Event: presence, Expires: 0 }
  - expect: { response: 200, dialog: publication, requirement: publish-accepted }
  - wait: "${pixit.silence}"
  - given:
      - send:
          request: SUBSCRIBE
          from: "${other}"
          headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
      - expect: { response: [200, 202] }
  - use: publication-hidden
