id: MWI_U01_007
title: The UE shows a change of state
iut: ue
references: [TS 24.406 4.7.2.1, RFC 3842 3.9]
requirement: summary-shown
purpose: >
  The UE accepts a second NOTIFY with one more voice message, and shows the new count.
reading: >
  The 200 alone is not enough. The new voice messages must be shown after the NOTIFY, and whatever
  else is shown must be right.
preamble:
  - use: phone-accepted
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: yes
        Message-Account: ${user}
        Voice-Message: 4/1 (2/0)
        Video-Message: 3/1 (1/0)
        Fax-Message: 2/1 (0/1)
  - expect: { response: 200, requirement: notify-answered-200 }
  - indication:
      ask: Does it show 4 new voice messages?
      shows:
        Messages-Waiting: { optional: true, equals: "yes" }
        Voice-Message: { new: 4, old: { optional: true, equals: 1 } }
        Video-Message: { optional: true, new: 3 }
        Fax-Message: { optional: true, new: 2 }
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: yes
        Message-Account: ${user}
        Voice-Message: 5/1 (2/0)
        Video-Message: 3/1 (1/0)
        Fax-Message: 2/1 (0/1)
  - expect: { response: 200, requirement: notify-answered-200 }
  - indication:
      ask: Does it show 5 new voice messages?
      shows:
        Messages-Waiting: { optional: true, equals: "yes" }
        Voice-Message: { new: 5, old: { optional: true, equals: 1 } }
        Video-Message: { optional: true, new: 3 }
        Fax-Message: { optional: true, new: 2 }
