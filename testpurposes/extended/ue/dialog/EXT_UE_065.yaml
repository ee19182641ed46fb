id: EXT_UE_065
title: The route set comes from the NOTIFY
iut: ue
references: [RFC 6665 4.4.1, RFC 3261 12.2.1.1]
requirement: route-set-from-notify
select: events=rfc6665
purpose: >
  One proxy names itself differently in the Record-Route of the 200 and of the first NOTIFY. The
  refresh should follow that of the NOTIFY.
reading: >
  RFC 6665 updates RFC 3261 here, but without a key word, so the route of the 200 only warns. Under
  RFC 3265 the first of the two makes the dialog, so the test purpose does not apply there.
  Only the NOTIFY makes the subscription short, so that the refresh cannot cross it. Without a
  refresh the verdict is inconclusive.
preamble:
  - start: {}
  - expect:
      request: SUBSCRIBE
      name: first
      reply:
        status: 200
        headers:
          Record-Route: <sip:by-response@far.home1.net;lr>, ${route}
  # The 200 must come first. On a path that loses packets, this waits until it must have arrived.
  - silence: { request: SUBSCRIBE, dialog: any, since: first }
  - send:
      request: NOTIFY
      name: notified
      headers:
        Record-Route: "${route}, <sip:by-notify@far.home1.net;lr>"
        Subscription-State: "active;expires=${pixit.short_grant}"
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx }
steps:
  - expect:
      request: SUBSCRIBE
      optional: true
      within: "${pixit.short_grant}"
      headers:
        Route: { matches: 'by-notify@far\.home1\.net[^,]*$' }
      reply: 200
      note: under RFC 6665 the NOTIFY makes the dialog, also when the 200 came before it
  - given:
      - tally: { request: SUBSCRIBE, since: notified, for: 0, at_least: 1, note: the UE must refresh for this test }
