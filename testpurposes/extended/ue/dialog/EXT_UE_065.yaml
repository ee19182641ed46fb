id: EXT_UE_065
title: The route set comes from the NOTIFY
iut: ue
references: [RFC 6665 4.4.1, RFC 3261 12.2.1.1]
select: events=rfc6665
purpose: >
  The 200 and the first NOTIFY record different routes. The refresh follows that of the NOTIFY.
reading: >
  Under RFC 3265 the first of the two makes the dialog, so the test purpose does not apply there.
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
          Record-Route: <sip:by-response.home1.net;lr>, ${route}
  # The 200 must come first. On a path that loses packets, this waits until it must have arrived.
  - silence: { request: SUBSCRIBE, dialog: any, since: first }
  - send:
      request: NOTIFY
      name: notified
      headers:
        Record-Route: "${route}, <sip:by-notify.home1.net;lr>"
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
        Route: { matches: 'by-notify\.home1\.net[^,]*$' }
      reply: 200
      note: under RFC 6665 the NOTIFY makes the dialog, also when the 200 came before it
  - given:
      - tally: { request: SUBSCRIBE, since: notified, for: 0, at_least: 1, note: the UE must refresh for this test }
