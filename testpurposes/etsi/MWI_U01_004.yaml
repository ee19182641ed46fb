id: MWI_U01_004
title: The UE subscribes anew after a failed refresh
iut: ue
references: [TS 24.406 4.7.2.1, RFC 3842 3.6]
requirement: failed-refresh-retried
purpose: >
  When its refresh is answered 500, the UE sends a SUBSCRIBE with a new Call-ID.
reading: >
  A 500 ends the subscription under neither RFC, so retries in the old dialog get 500 while it lasts
  and 481 after. The new one must start within `retry_timeout`. The registration is long, so that no
  re-REGISTER causes it.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
  - expect: { request: SUBSCRIBE, name: refused, since: first, within: "${granted}", reply: 500 }
steps:
  - answer: { request: SUBSCRIBE, with: 500 }
  - expect:
      request: SUBSCRIBE
      dialog: second
      since: refused
      within: "${pixit.retry_timeout}"
      headers:
        Call-ID: { not: "${first.Call-ID}", requirement: new-call-id-after-failed-refresh }
        Event: { equals: message-summary, requirement: subscribe-names-message-summary }
        Expires: { min: 1, requirement: subscribe-has-expires }
        Accept: { contains: application/simple-message-summary, requirement: subscribe-lists-summary-type }
      reply: 200
  - send:
      request: NOTIFY
      dialog: second
      body: |
        Messages-Waiting: no
        Message-Account: ${first.To.uri}
