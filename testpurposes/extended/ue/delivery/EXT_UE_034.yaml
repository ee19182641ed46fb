id: EXT_UE_034
title: An unsolicited NOTIFY is refused, and the UE lives on
iut: ue
references: [RFC 3265 3.2, RFC 3265 3.2.4, RFC 6665 4.1.3]
select: mwi=subscription
requirement: unmatched-notify-refused
breaks: [no-notify-without-subscription, notify-gives-time-left]
purpose: >
  A NOTIFY outside any dialog gets 481, or another 4xx or 5xx. The subscription works as before.
reading: >
  Many desk phones accept such a NOTIFY by design. The RFCs allow that only where both sides know of
  the subscription by other means, and this UE has made its own with SUBSCRIBE.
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
  - expect: { response: [4xx, 5xx], dialog: unsolicited }
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx, requirement: notify-taken-at-any-time }
