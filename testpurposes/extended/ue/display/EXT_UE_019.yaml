id: EXT_UE_019
title: A count above 2^32-1 does not wrap
iut: ue
references: [RFC 3842 3.5]
requirement: large-count-capped
breaks: summary-count-limit
purpose: >
  The UE accepts a count that is too large, and treats it as the largest one.
reading: >
  How a count is shown is up to the UE, so the digits as they came, or a display that stops at 99,
  pass. Cut to 32 bits, this count would be 1. The preamble makes sure that the UE shows counts at
  all.
preamble:
  - use: phone-accepted
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: yes
        Voice-Message: 1/0 (0/0)
  - expect: { response: 2xx }
  - indication:
      ask: Does it show 1 new voice message?
      shows: { Voice-Message: { new: 1 } }
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: yes
        Voice-Message: 4294967297/0 (0/0)
  - expect: { response: 2xx }
  - indication:
      ask: Does it show more than 1 new voice message?
      shows: { Voice-Message: { new: { min: 2 } } }
