title: A summary with ${what} is understood
iut: ue
references: [TS 24.606 4.6, TS 24.606 4.7.2.1, RFC 3842 5.2, RFC 3842 3.9]
purpose: >
  The UE accepts a summary with ${what}, and should show its voice messages.
reading: >
  The UE need not show the rest, but must not take it for the count of voice messages.
cases:
  EXT_UE_078:
    what: message headers
    body: |
      Messages-Waiting: yes
      Voice-Message: 2/0 (1/0)

      To: <${first.From.uri}>
      From: <sip:caller@home2.net>
      Subject: Call me back
      Date: Tue, 19 Apr 2005 21:45:31 -0700
      Priority: urgent
      Message-ID: <1@mail.home1.net>
      Message-Context: voice-message

      From: <sip:other@home2.net>
      Message-ID: <2@mail.home1.net>
  EXT_UE_079:
    what: every class of message
    body: |
      Messages-Waiting: yes
      Fax-Message: 3/1 (0/0)
      Pager-Message: 4/1 (0/0)
      Voice-Message: 2/0 (0/0)
      Multimedia-Message: 5/1 (0/0)
      Text-Message: 6/1 (0/0)
      None: 7/1 (0/0)
preamble:
  - use: phone-subscribed
steps:
  - send: { request: NOTIFY, body: "${body}" }
  - expect: { response: 2xx, requirement: summary-type-understood }
  - should:
      - indication:
          requirement: summary-shown
          ask: Does it show 2 new voice messages?
          shows: { Voice-Message: { new: 2 } }
