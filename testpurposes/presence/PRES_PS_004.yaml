id: PRES_PS_004
title: The NOTIFY carries the published state as PIDF
iut: as
requirement: notify-follows-2xx
references: [RFC 3265 3.1.6.2, RFC 3856 6.5, RFC 3856 6.7, RFC 3863 4.1.1]
select: presence
event: presence
namespaces: { p: "urn:ietf:params:xml:ns:pidf" }
purpose: >
  The first NOTIFY has a PIDF document for the presentity, with the tuple that it published.
reading: >
  The watcher is another served user, whom the presence server must allow. The server's policy
  decides whether it gets a document, and what that shows. So without a document the verdict is
  inconclusive, and a missing tuple only warns.
preamble:
  - use: document-seen
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect: { response: [200, 202] }
steps:
  - expect:
      request: NOTIFY
      headers:
        Content-Type: { equals: application/pidf+xml, requirement: presence-notify-is-pidf }
      xml:
        /p:presence/@entity: { identity: "${user}", requirement: presence-document-names-presentity }
        "/p:presence/p:tuple[@id='mwi-ttf']/p:status/p:basic": { equals: open, requirement: presence-shows-published-state }
      reply: 200
