id: MWI_U01_003
title: The UE refreshes its subscription in time
iut: ue
references: [TS 24.406 4.7.2.1]
requirement: refreshes-in-time
purpose: >
  Before the subscription expires, the UE sends a SUBSCRIBE in its dialog.
reading: >
  The 500 s of the standard are an example. The tester grants `short_grant`.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
steps:
  - expect:
      request: SUBSCRIBE
      since: first
      within: "${granted}"
      headers:
        Event: { equals: message-summary, requirement: subscribe-names-message-summary }
        Expires: { min: 1, requirement: subscribe-has-expires }
        Accept: { contains: application/simple-message-summary, requirement: subscribe-lists-summary-type }
      reply: 200
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
        Message-Account: ${first.To.uri}
