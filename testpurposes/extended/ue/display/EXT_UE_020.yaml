id: EXT_UE_020
title: The indication goes off
iut: ue
references: [RFC 3842 3.9]
requirement: summary-shown
purpose: >
  The UE accepts a NOTIFY that says no, and should then show no new message.
reading: >
  Showing the summary is only recommended, so a wrong display warns.
preamble:
  - use: phone-accepted
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: yes
        Voice-Message: 2/0 (0/0)
  - expect: { response: 2xx }
  - indication:
      ask: Does it show 2 new voice messages?
      shows: { Voice-Message: { new: 2 } }
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
        Voice-Message: 0/2 (0/0)
  - expect: { response: 2xx, requirement: notify-taken-at-any-time }
  - should:
      - indication:
          ask: Is the indication off?
          shows:
            Messages-Waiting: { optional: true, equals: "no" }
            Voice-Message: { new: 0 }
