id: EXT_UE_059
title: A dialog with a GRUU holds one subscription
iut: ue
references: [RFC 6665 4.5.2, RFC 3261 12.2.1.1]
requirement: no-sharing-with-gruu
select: events=rfc6665
purpose: >
  When the notifier's Contact is a GRUU, the next SUBSCRIBE in the dialog goes to that GRUU and is
  for the same subscription.
reading: >
  Without a refresh the verdict is inconclusive.
preamble:
  - start: {}
  - expect:
      request: SUBSCRIBE
      name: first
      reply:
        status: 200
        headers: { Expires: "${pixit.short_grant}", Contact: "<sip:notifier@home1.net;gr=mwi>" }
  - send:
      request: NOTIFY
      headers: { Contact: "<sip:notifier@home1.net;gr=mwi>" }
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx }
steps:
  - expect:
      request: SUBSCRIBE
      optional: true
      since: first
      within: "${granted}"
      uri: { uri: "sip:notifier@home1.net;gr=mwi", requirement: request-goes-to-remote-target }
      headers: { Event: { event: "${first.Event}" } }
      reply: 200
  - given:
      - tally: { request: SUBSCRIBE, since: first, for: 0, at_least: 1, note: the UE must refresh for this test }
