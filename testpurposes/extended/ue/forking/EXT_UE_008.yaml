id: EXT_UE_008
title: NOTIFYs from two forks are handled
iut: ue
references: [RFC 3842 3.9, RFC 3842 3.10, RFC 3265 3.3.3, RFC 6665 4.1.4]
requirement: forked-notify-accepted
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
      headers: { From: "<${first.To.uri}>;tag=second-fork", Contact: <sip:second-fork@home1.net> }
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx }
  - send:
      request: NOTIFY
      # The first notifier's numbers leave no gap.
      headers: { CSeq: 2 NOTIFY }
      body: |
        Messages-Waiting: no
        Message-Account: ${first.To.uri}
  - expect: { response: 2xx, requirement: notify-taken-at-any-time }
