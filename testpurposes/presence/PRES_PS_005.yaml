id: PRES_PS_005
title: A PUBLISH causes a NOTIFY
iut: as
references: [RFC 3903 6, RFC 3856 6.7, RFC 3265 3.2.2]
select: presence
event: presence
namespaces: { p: "urn:ietf:params:xml:ns:pidf" }
purpose: >
  The presentity changes its publication. The server accepts that with a duration and a new
  entity-tag, and should tell the watcher the new status.
reading: >
  Notifying a change is only recommended, so a missing or different NOTIFY warns. A presence server
  may hold it for five seconds (RFC 3856 6.10).
preamble:
  - use: { fragment: publish-presence, name: published }
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect: { response: [200, 202] }
  - expect:
      request: NOTIFY
      headers:
        Content-Type: application/pidf+xml
      reply: 200
steps:
  - use: { fragment: presence-publication, with: { basic: closed } }
  - expect:
      response: 200
      dialog: publication
      headers:
        Expires: { requirement: publish-2xx-has-expires }
        SIP-ETag:
          all:
            - present
            - { not: "${published.SIP-ETag}", requirement: publish-gets-new-etag }
      requirement: publish-accepted
  - expect:
      request: NOTIFY
      within: "5 + ${pixit.notify_timeout}"
      headers:
        Content-Type: application/pidf+xml
      xml:
        "/p:presence/p:tuple[@id='mwi-ttf']/p:status/p:basic": closed
      reply: 200
      requirement: state-change-notified
