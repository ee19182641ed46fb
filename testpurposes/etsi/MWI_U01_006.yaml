id: MWI_U01_006
title: The UE shows the state after subscribing
iut: ue
references: [TS 24.406 4.7.2.1, RFC 3842 3.9]
requirement: summary-shown
purpose: >
  The UE accepts the first NOTIFY and shows its user what it says.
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
