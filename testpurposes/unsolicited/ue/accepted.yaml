title: An unsolicited NOTIFY ${form} is accepted
iut: ue
select: unsolicited
purpose: >
  The phone has no subscription. It answers 2xx to a NOTIFY ${form}, both when messages wait and when
  none does.
reading: >
  This is common practice, and no standard. Only the answers are judged, so a pass says nothing of the lamp.
parameters:
  state: active
  to: "${user}"
  lit: "Messages-Waiting: yes\nVoice-Message: 2/0 (0/0)"
  dark: "Messages-Waiting: no\nVoice-Message: 0/2 (0/0)"
cases:
  UNS_UE_001: { form: without Subscription-State, state: "" }
  UNS_UE_002: { form: that says active }
  UNS_UE_003: { form: that says terminated, state: terminated }
  UNS_UE_004: { form: whose To names the phone's host, to: "${ue_contact}" }
  UNS_UE_005: { form: without counts, lit: "Messages-Waiting: yes", dark: "Messages-Waiting: no" }
preamble:
  - use: phone-without-subscription
steps:
  - use: { fragment: unsolicited-notify, with: { state: "${state}", to: "${to}", body: "${lit}" } }
  - use: { fragment: unsolicited-notify, with: { state: "${state}", to: "${to}", body: "${dark}" } }
