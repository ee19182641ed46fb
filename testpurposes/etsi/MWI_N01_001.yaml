id: MWI_N01_001
title: The S-CSCF routes a subscription to the AS by its filter criteria
iut: scscf
references: [TS 24.406 4.7.2.3, TS 24.406 annex B, RFC 3261 16.6]
requirement: proxy-forwards-transparently
purpose: >
  A SUBSCRIBE to the public service identity goes from Mw to the AS on ISC. The 200, the NOTIFY and
  its 200 pass the other way and back.
reading: >
  The tester is both the P-CSCF and the AS, and checks all four messages. The flow has the NOTIFY
  pass the S-CSCF, so it must add itself to Record-Route and keep the entry of the P-CSCF. The
  NOTIFY is sent to the address that the S-CSCF recorded.
steps:
  - send:
      request: SUBSCRIBE
      name: sent
      uri: "${account}"
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      request: SUBSCRIBE
      leg: isc
      dialog: as
      requirement: proxy-routes-to-notifier
      uri: { uri: "${account}" }
      headers:
        Call-ID: { equals: "${sent.Call-ID}", requirement: proxy-forwards-transparently }
        From: { equals: "${sent.From}", requirement: proxy-forwards-transparently }
        Event: { equals: message-summary, requirement: proxy-forwards-transparently }
        Expires: { equals: 7200, requirement: proxy-forwards-transparently }
        Accept: { contains: application/simple-message-summary, requirement: proxy-forwards-transparently }
        Record-Route:
          all:
            - { not: "${sent.Record-Route}", requirement: proxy-record-routes-subscribe }
            - { contains: "${sent.Record-Route}", requirement: proxy-forwards-transparently }
      reply: 200
      note: the filter criterion must send it to `tester.as_address`
  - expect:
      response: 200
      name: accepted
      headers:
        To: { params: { tag: present } }
        Expires: 7200
  - send:
      request: NOTIFY
      dialog: as
      name: notify
      body: |
        Messages-Waiting: yes
        Message-Account: ${account}
        Voice-Message: 2/1 (0/0)
  - expect:
      request: NOTIFY
      uri: { uri: "${contact}" }
      headers:
        From: { params: { tag: "${accepted.To.tag}" } }
        Event: message-summary
        Subscription-State: active
        Content-Type: application/simple-message-summary
      body:
        text: "${notify.body.text}"
      reply: 200
      note: the AS sent it along the route that the S-CSCF recorded
  - expect: { response: 200, dialog: as }
