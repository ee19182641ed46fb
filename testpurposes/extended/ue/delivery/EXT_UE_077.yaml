id: EXT_UE_077
title: A CANCEL for a NOTIFY is answered and changes nothing
iut: ue
references: [RFC 6665 4.6]
requirement: cancel-has-no-effect
select: events=rfc6665
breaks: no-cancel-sent
purpose: >
  The UE answers a CANCEL that matches a NOTIFY, and its subscription goes on.
reading: >
  The clause names no status. A UE answers a NOTIFY at once, so the CANCEL comes after the response.
  The tester sends it although the clause advises against that.
preamble:
  - use: phone-subscribed
steps:
  - send: { request: CANCEL }
  - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx], requirement: cancel-answered }
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: yes
  - expect: { response: 2xx }
