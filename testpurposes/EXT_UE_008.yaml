id: EXT_UE_008
title: NOTIFYs from two forks are handled
iut: ue
references: [RFC 3842 3.10, RFC 6665 4.1.4]
purpose: >
  A SUBSCRIBE may fork to two notifiers. The UE should accept the second, and must keep the first.
reading: >
  The package allows several subscriptions from one SUBSCRIBE. A 481 to the second notifier only
  warns.
preamble:
  - use: phone-subscribed
steps:
  - send:
      request: NOTIFY
      headers: { From: "<${first.To.uri}>;tag=second-fork" }
      body: |
        Messages-Waiting: no
  - expect:
      response: [200, 481]
      status: { equals: 200, should: true }
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
        Message-Account: ${first.To.uri}
  - expect: { response: 200 }
