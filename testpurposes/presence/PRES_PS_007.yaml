id: PRES_PS_007
title: Partial notification starts whole and numbers its documents
iut: as
requirement: partial-versions-count-from-one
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
  The body type is that of RFC 5262, not that of its drafts. Only documents of that type take a
  number, also in a pending NOTIFY. The document for the change may be a full one too, or of another
  type. If the server's policy gives this watcher plain PIDF, or no NOTIFY for the change, the
  verdict is inconclusive. What the document shows of a publication is policy too, so a missing
  tuple only warns.
preamble:
  - use: publish-presence
  - send:
      request: SUBSCRIBE
      dialog: witness
      from: "${other}"
      headers: { Event: presence, Expires: 3600, Accept: "application/pidf+xml;q=0.3, application/pidf-diff+xml;q=1" }
  - expect: { response: [200, 202], dialog: witness }
  - expect:
      request: NOTIFY
      dialog: witness
      headers: { Content-Type: application/pidf-diff+xml }
      reply: 200
      note: the policy of the server may choose plain PIDF, which leaves nothing to judge
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers: { Event: presence, Expires: 3600, Accept: "application/pidf+xml;q=0.3, application/pidf-diff+xml;q=1" }
  - expect: { response: [200, 202] }
steps:
  - expect:
      request: NOTIFY
      name: whole
      headers:
        Content-Type: { equals: application/pidf-diff+xml, requirement: partial-format-used }
      xml:
        /d:pidf-full: { requirement: partial-starts-with-full-state }
        /*/@version:
          min: "${partial_documents} + 1"
          max: "${partial_documents} + 1"
          requirement: partial-versions-count-from-one
        "/d:pidf-full/p:tuple[@id='mwi-ttf']/p:status/p:basic": { equals: open, requirement: presence-shows-published-state }
      reply: 200
      requirement: notify-follows-2xx
  - wait: "${pixit.t1}"
  - given:
      - use: { fragment: publish-presence, with: { basic: closed } }
  - expect:
      request: NOTIFY
      optional: true
      within: "5 + ${pixit.notify_timeout}"
      xml:
        "/*/@version": { optional: true, min: "${whole.xml./*/@version} + 1", max: "${whole.xml./*/@version} + 1" }
      reply: 200
  - use: change-notified
