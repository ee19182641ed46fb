id: EXT_UE_017
title: The UE refreshes in time when NOTIFY has no expires
iut: ue
references: [RFC 3265 3.1.1, RFC 3842 3.6, RFC 6665 4.2.2]
requirement: refreshes-in-time
breaks: notify-gives-time-left
purpose: >
  Without an expires parameter in the NOTIFY, the grant of the 200 should time the refresh.
reading: >
  No clause obliges a subscriber to refresh, so a missing or late refresh only warns.
preamble:
  - use: { fragment: phone-accepted, with: { grant: "${pixit.short_grant}" } }
  - send:
      request: NOTIFY
      headers: { Subscription-State: active }
      body: |
        Messages-Waiting: no
        Message-Account: ${first.To.uri}
  - expect: { response: 2xx }
steps:
  - should:
      - expect: { request: SUBSCRIBE, since: first, within: "${granted}", reply: 200 }
      - send:
          request: NOTIFY
          headers: { Subscription-State: active }
          body: |
            Messages-Waiting: no
            Message-Account: ${first.To.uri}
