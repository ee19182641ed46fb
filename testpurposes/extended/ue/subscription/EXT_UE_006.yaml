id: EXT_UE_006
title: A NOTIFY before the 200 is accepted
iut: ue
references: [RFC 6665 4.1.2.4, RFC 3265 3.1.4.4, RFC 3842 3.6]
requirement: early-notify-accepted
purpose: >
  The first NOTIFY may overtake the response to the SUBSCRIBE, and the UE accepts it.
preamble:
  - start: {}
  - expect: { request: SUBSCRIBE, name: first, reply: later }
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
        Message-Account: ${first.To.uri}
  - expect: { response: 2xx }
  - reply: { to: first, status: 200 }
