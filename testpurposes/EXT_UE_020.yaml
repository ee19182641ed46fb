id: EXT_UE_020
title: The indication goes off
iut: ue
references: [TS 24.606 4.7.2.1, RFC 3842 3.5]
purpose: >
  After a NOTIFY that says no, the UE no longer shows a new message.
preamble:
  - use: phone-accepted
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: yes
        Voice-Message: 2/0 (0/0)
  - expect: { response: 200 }
  - indication:
      ask: Does it show 2 new voice messages?
      shows: { Voice-Message: { new: 2 } }
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
        Voice-Message: 0/2 (0/0)
  - expect: { response: 200 }
  - indication:
      ask: Is the indication off?
      shows:
        Messages-Waiting: { optional: true, equals: "no" }
        Voice-Message: { new: 0 }
