id: EXT_UE_068
title: A second fork's Contact does not move the first dialog
iut: ue
references: [RFC 3842 3.10, RFC 3261 12.2.1.1, RFC 6665 4.1.4]
requirement: request-goes-to-remote-target
purpose: >
  A second notifier sends a NOTIFY with a Contact of its own. The refresh in the first dialog still
  goes to the first notifier.
reading: >
  EXT_UE_008 judges the answer to the second notifier. Without a refresh the verdict is
  inconclusive.
preamble:
  - start: {}
  - expect:
      request: SUBSCRIBE
      name: first
      reply: { status: 200, headers: { Expires: "${pixit.short_grant}", Contact: <sip:notifier@home1.net> } }
  - send:
      request: NOTIFY
      headers: { Contact: <sip:notifier@home1.net> }
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx }
  - send:
      request: NOTIFY
      name: forked
      headers: { From: "<${first.To.uri}>;tag=second-fork", Contact: <sip:second-fork@home1.net> }
      body: |
        Messages-Waiting: no
  - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx] }
steps:
  - expect:
      request: SUBSCRIBE
      optional: true
      since: first
      within: "${granted}"
      uri: { uri: "sip:notifier@home1.net" }
      reply: 200
  - given:
      - tally: { request: SUBSCRIBE, since: forked, for: 0, at_least: 1, note: the UE must refresh for this test }
