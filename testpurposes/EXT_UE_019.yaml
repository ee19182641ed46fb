id: EXT_UE_019
title: A count above 2^32-1 does not wrap
iut: ue
references: [RFC 3842 3.5]
purpose: >
  The UE accepts a count that is too large, and treats it as the largest one.
reading: >
  A UE that shows the digits as they came has not wrapped them, and passes.
preamble:
  - use: phone-accepted
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: yes
        Voice-Message: 4294967297/0 (0/0)
  - expect: { response: 200 }
  - indication:
      ask: Does it show a very large number of new voice messages?
      shows: { Voice-Message: { new: { min: 4294967295 } } }
