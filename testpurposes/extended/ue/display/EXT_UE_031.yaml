id: EXT_UE_031
title: The lamp stays right across a re-registration
iut: ue
references: [RFC 3842 3.6, RFC 3842 3.9]
requirement: summary-shown
purpose: >
  After the UE has registered again, it should still show its messages. It accepts the next NOTIFY,
  and should show that.
reading: >
  Showing the summary is only recommended, so a wrong display warns. A UE may subscribe anew when it
  registers; the verdict is then inconclusive.
preamble:
  - start: { registration: "${pixit.short_grant}" }
  - expect: { request: SUBSCRIBE, name: first, reply: 200 }
  - use: phone-told
  - register: {}
  - silence: { request: SUBSCRIBE, dialog: new, since: first, for: 0, note: the UE has replaced its subscription }
steps:
  - should:
      - indication:
          ask: Does it still show 2 new voice messages?
          shows: { Voice-Message: { new: 2 } }
  - use: { fragment: phone-told, with: { new: 3 } }
