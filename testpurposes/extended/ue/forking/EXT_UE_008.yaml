id: EXT_UE_008
title: NOTIFYs from two forks are handled
iut: ue
references: [RFC 3842 3.9, RFC 3842 3.10, RFC 6665 4.1.4, RFC 6665 5.4.9]
purpose: >
  A SUBSCRIBE may fork to two notifiers. The UE accepts the second, and keeps the first.
reading: >
  The subscriber must be ready for several notifiers. A 481 to the second is the answer for packages
  that forbid forking, and this one allows it.
preamble:
  - use: phone-subscribed
steps:
  - send:
      request: NOTIFY
      headers: { From: "<${first.To.uri}>;tag=second-fork" }
      body: |
        Messages-Waiting: no
  - expect: { response: 200 }
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
        Message-Account: ${first.To.uri}
  - expect: { response: 200 }
