id: EXT_UE_018
title: Short and oddly spelt bodies are understood
iut: ue
references: [TS 24.606 4.7.2.1, RFC 3842 5.2, RFC 3842 3.9]
requirement: summary-shown
purpose: >
  The UE accepts a body that is only a status line, and bodies without the urgent pair, in mixed
  case, and with extra white space. It should show their counts.
reading: >
  Showing the summary is only recommended, so a wrong display warns.
preamble:
  - use: phone-accepted
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: yes
  - expect: { response: 2xx, requirement: summary-type-understood }
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: yes
        Voice-Message: 2/0
  - expect: { response: 2xx, requirement: summary-type-understood }
  - should:
      - indication:
          ask: Does it show 2 new voice messages?
          shows: { Voice-Message: { new: 2 } }
  - send:
      request: NOTIFY
      body: |
        mESSAGES-wAITING: Yes
        voice-MESSAGE: 3/0 (0/0)
  - expect: { response: 2xx, requirement: summary-type-understood }
  - should:
      - indication:
          ask: Does it show 3 new voice messages?
          shows: { Voice-Message: { new: 3 } }
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting :  yes
        Voice-Message :  6 / 0 ( 0 / 0 )
  - expect: { response: 2xx, requirement: summary-type-understood }
  - should:
      - indication:
          ask: Does it show 6 new voice messages?
          shows: { Voice-Message: { new: 6 } }
