id: EXT_UE_034
title: An unsolicited NOTIFY is answered, and the UE lives on
iut: ue
references: [RFC 3265 3.2.4, RFC 6665 4.1.3, RFC 3261 8.2]
purpose: >
  A NOTIFY outside any dialog gets a final response, which should be 481. The subscription works as
  before.
reading: >
  The RFCs require the 481. Many desk phones accept such a NOTIFY by design, so another answer only
  warns.
preamble:
  - use: phone-subscribed
steps:
  - send:
      request: NOTIFY
      dialog: unsolicited
      headers: { Event: message-summary, Subscription-State: active }
      body: |
        Messages-Waiting: yes
        Voice-Message: 1/0 (0/0)
  - expect:
      response: [2xx, 3xx, 4xx, 5xx, 6xx]
      dialog: unsolicited
      status: { equals: 481, should: true }
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
  - expect: { response: 200 }
