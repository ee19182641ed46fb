id: PRES_PS_007
title: Partial notification starts whole and numbers its documents
iut: as
references: [RFC 5263 4.4, RFC 5262 3]
select: [partial_notification, presence]
event: presence
namespaces:
  p: "urn:ietf:params:xml:ns:pidf"
  d: "urn:ietf:params:xml:ns:pidf-diff"
purpose: >
  A watcher that prefers the partial format gets a full document first. The documents are
  numbered from 1, and the one for the next change has the next number.
reading: >
  The body type is that of RFC 5262, not that of its drafts. A pending NOTIFY with a document takes
  a number. The document for the change may be a full one too. Choosing the partial format is only
  recommended (RFC 5263 4.3); the PICS says that this server does. What the document shows of a
  publication is the server's policy, so a missing tuple only warns. A NOTIFY for a change is only
  recommended, so without one the verdict is inconclusive.
preamble:
  - use: publish-presence
steps:
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers:
        Event: presence
        Expires: 3600
        Accept: "application/pidf+xml;q=0.3, application/pidf-diff+xml;q=1"
  - expect: { response: [200, 202] }
  - expect:
      request: NOTIFY
      name: whole
      headers:
        Content-Type: application/pidf-diff+xml
      xml:
        /d:pidf-full/@version: { min: "${documents} + 1", max: "${documents} + 1" }
        "/d:pidf-full/p:tuple[@id='mwi-ttf']/p:status/p:basic": { equals: open, should: true }
      reply: 200
  - wait: "${pixit.t1}"
  - use: { fragment: publish-presence, with: { basic: closed } }
  - expect:
      request: NOTIFY
      optional: true
      within: "5 + ${pixit.notify_timeout}"
      headers:
        Content-Type: application/pidf-diff+xml
      xml:
        "/*/@version": { min: "${whole.xml./*/@version} + 1", max: "${whole.xml./*/@version} + 1" }
      reply: 200
  - given:
      - tally: { request: NOTIFY, for: 0, at_least: 1, clause: RFC 3265 3.2.2 }
