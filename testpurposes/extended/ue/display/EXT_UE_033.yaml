id: EXT_UE_033
title: The lamp follows a NOTIFY during an outgoing call
iut: ue
references: [RFC 3842 3.6, RFC 3842 3.9]
requirement: summary-shown
select: action=dial
purpose: >
  While it is in a call that it has made, the UE accepts a NOTIFY. It should show the new state then
  and after the call.
reading: >
  Showing the summary is only recommended, so a wrong display warns.
preamble:
  - use: phone-subscribed
  - dial: {}
  - expect: { request: INVITE, dialog: call, within: "${pixit.start_timeout}", reply: 200 }
steps:
  - use: phone-told
  - hang_up: {}
  - should:
      - indication:
          ask: Does it still show 2 new voice messages?
          shows: { Voice-Message: { new: 2 } }
