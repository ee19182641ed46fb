title: The lamp follows an unsolicited NOTIFY ${form}
iut: ue
select: unsolicited
requirement: unsolicited-shown
purpose: >
  The phone has no subscription. A NOTIFY ${form} lights its lamp, and the next one clears it.
reading: >
  This is common practice, and no standard.
parameters:
  state: active
  to: "${user}"
  lit: "Messages-Waiting: yes\nVoice-Message: 2/0 (0/0)"
  dark: "Messages-Waiting: no\nVoice-Message: 0/2 (0/0)"
cases:
  UNS_UE_011: { form: without Subscription-State, state: "" }
  UNS_UE_012: { form: that says active }
  UNS_UE_013: { form: that says terminated, state: terminated }
  UNS_UE_014: { form: whose To names the phone's host, to: "${ue_contact}" }
  UNS_UE_015: { form: without counts, lit: "Messages-Waiting: yes", dark: "Messages-Waiting: no" }
preamble:
  - use: phone-without-subscription
steps:
  - use: { fragment: unsolicited-notify, with: { state: "${state}", to: "${to}", body: "${lit}" } }
  - indication: { ask: "Is the lamp on?", shows: { Messages-Waiting: "yes" } }
  - use: { fragment: unsolicited-notify, with: { state: "${state}", to: "${to}", body: "${dark}" } }
  - indication: { ask: "Is the lamp off?", shows: { Messages-Waiting: "no" } }
