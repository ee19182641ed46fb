id: EXT_UE_009
title: A NOTIFY for an unknown dialog gets 481
iut: ue
references: [RFC 6665 4.1.3, RFC 3265 3.2.4]
purpose: >
  A NOTIFY whose Call-ID matches no subscription is refused.
reading: >
  The RFCs allow another 4xx or 5xx where it fits better. Nothing else is wrong with this NOTIFY, so
  none does.
preamble:
  - use: phone-subscribed
steps:
  - send:
      request: NOTIFY
      headers: { Call-ID: "${unique}" }
      body: |
        Messages-Waiting: yes
  - expect: { response: 481 }
