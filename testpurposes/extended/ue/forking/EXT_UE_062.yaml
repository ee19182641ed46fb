id: EXT_UE_062
title: A fork that notifies after timer N is refused
iut: ue
references: [RFC 6665 4.1.2.4]
requirement: late-fork-refused
select: events=rfc6665
purpose: >
  A second notifier's first NOTIFY comes 64 times T1 after the SUBSCRIBE. The UE should refuse it
  with 481, and keeps its subscription with the first.
preamble:
  - use: phone-subscribed
  - wait: { for: "64 * ${pixit.t1} + ${pixit.silence}", since: first }
steps:
  - send:
      request: NOTIFY
      headers: { From: "<${first.To.uri}>;tag=late-fork" }
      body: |
        Messages-Waiting: no
  - should:
      - expect: { response: 481 }
  - send:
      request: NOTIFY
      # The first notifier's numbers leave no gap.
      headers: { CSeq: 2 NOTIFY }
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx, requirement: notify-taken-at-any-time }
