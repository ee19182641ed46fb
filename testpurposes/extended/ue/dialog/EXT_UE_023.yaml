id: EXT_UE_023
title: A refresh follows the dialog
iut: ue
references: [RFC 3261 12.2.1.1]
requirement: dialog-identifiers-kept
purpose: >
  A refresh goes to the notifier's Contact along the recorded route, with the dialog's URIs and tags
  and the next CSeq.
reading: >
  The 200 and the NOTIFY give the same Contact and route, so either may make the dialog. An outbound
  proxy may stand before the route. Without a refresh the verdict is inconclusive.
preamble:
  - start: {}
  - expect:
      request: SUBSCRIBE
      name: first
      reply:
        status: 200
        headers:
          Expires: "${pixit.short_grant}"
          Contact: <sip:notifier@home1.net>
          Record-Route: <sip:far.home1.net;lr>, ${route}
  - send:
      request: NOTIFY
      headers:
        Contact: <sip:notifier@home1.net>
        Record-Route: "${route}, <sip:far.home1.net;lr>"
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx }
steps:
  - expect:
      request: SUBSCRIBE
      optional: true
      since: first
      within: "${granted}"
      uri: { uri: "sip:notifier@home1.net", requirement: request-goes-to-remote-target }
      headers:
        Route: { contains: "${route}", matches: 'far\.home1\.net[^,]*$', requirement: request-follows-route-set }
        From: { uri: "${first.From.uri}", requirement: dialog-uris-kept }
        To: { uri: "${first.To.uri}", requirement: dialog-uris-kept }
        CSeq:
          all:
            - { min: "${first.CSeq.number} + 1", requirement: cseq-rises }
            - { max: "${first.CSeq.number} + 1", requirement: cseq-rises-by-one }
      reply: 200
  - given:
      - tally: { request: SUBSCRIBE, since: first, for: 0, at_least: 1, note: the UE must refresh for this test }
