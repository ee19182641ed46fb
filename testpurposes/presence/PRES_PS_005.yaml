id: PRES_PS_005
title: A PUBLISH causes a NOTIFY
iut: as
references: [RFC 3903 6, RFC 3856 6.7, RFC 3265 3.2.2]
select: presence
event: presence
namespaces: { p: "urn:ietf:params:xml:ns:pidf" }
purpose: >
  The presentity changes its publication. The server accepts that, and should tell the watcher the
  new status.
reading: >
  Notifying a change is only recommended, so a missing or different NOTIFY warns. A presence server
  may hold it for five seconds (RFC 3856 6.10).
preamble:
  - use: publish-presence
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect: { response: [200, 202] }
  - expect:
      request: NOTIFY
      headers:
        Content-Type: { equals: application/pidf+xml, clause: RFC 3856 6.5 }
      reply: 200
steps:
  - use: { fragment: publish-presence, with: { basic: closed } }
  - should:
      - expect:
          request: NOTIFY
          within: "5 + ${pixit.notify_timeout}"
          headers:
            Content-Type: application/pidf+xml
          xml:
            "/p:presence/p:tuple[@id='mwi-ttf']/p:status/p:basic": closed
          reply: 200
