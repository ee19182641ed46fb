id: EXT_UE_032
title: The lamp follows a NOTIFY during an incoming call
iut: ue
references: [RFC 3842 3.6, RFC 3842 3.9]
requirement: summary-shown
select: calls
purpose: >
  While it is in a call that it has answered, the UE accepts a NOTIFY. It should show the new state
  then and after the call.
reading: >
  Showing the summary is only recommended, so a wrong display warns. The UE must answer within
  `action_timeout`, by itself or by an operator.
preamble:
  - use: phone-subscribed
  - call: {}
steps:
  - use: phone-told
  - hang_up: {}
  - should:
      - indication:
          ask: Does it still show 2 new voice messages?
          shows: { Voice-Message: { new: 2 } }
