id: EXT_UE_025
title: A NOTIFY moves the subscription to a new Contact
iut: ue
references: [RFC 3261 12.2.2, RFC 6665 3.2]
requirement: target-refresh-obeyed
select: events=rfc6665
purpose: >
  NOTIFY refreshes the target, so the next SUBSCRIBE goes to its Contact.
reading: >
  Only RFC 6665 says that NOTIFY is a target refresh request. Without a refresh the verdict
  is inconclusive.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
  - send:
      request: NOTIFY
      name: moved
      headers: { Contact: <sip:moved@home1.net> }
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx }
steps:
  - expect:
      request: SUBSCRIBE
      optional: true
      since: first
      within: "${granted}"
      uri: { uri: "sip:moved@home1.net" }
      reply: 200
  - given:
      - tally: { request: SUBSCRIBE, since: moved, for: 0, at_least: 1, note: the UE must refresh for this test }
