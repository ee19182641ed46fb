id: PRES_PS_004
title: The NOTIFY carries the published state as PIDF
iut: as
references: [RFC 3265 3.1.6.2, RFC 3856 6.5, RFC 3856 6.7, RFC 3863 4.1.1]
select: presence
event: presence
namespaces: { p: "urn:ietf:params:xml:ns:pidf" }
purpose: >
  The first NOTIFY has a PIDF document for the presentity, with the tuple that it published.
reading: >
  The watcher is another served user, whom the presence server must allow. What the document shows
  of a publication is the server's policy, so a missing tuple only warns.
preamble:
  - use: publish-presence
steps:
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect: { response: [200, 202] }
  - expect:
      request: NOTIFY
      headers:
        Content-Type: application/pidf+xml
      xml:
        /p:presence/@entity: { identity: "${user}" }
        "/p:presence/p:tuple[@id='mwi-ttf']/p:status/p:basic": { equals: open, should: true }
      reply: 200
