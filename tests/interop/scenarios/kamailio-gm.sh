# shellcheck shell=bash
# The 38 over Gm: the tester registers at Kamailio, which passes its subscriptions to the reference AS.

port=$(free_port)
as_port=$(free_port)
control_port=$(free_port)
control="{ command: ['$MWI_TTF', control, '127.0.0.1:$control_port'] }"
cat >profile.yaml <<END
version: 1
iut:
  role: as
  name: Reference AS behind Kamailio 5.6 (registrar, auth, tm, rr)
  address: 127.0.0.1:$port
  interface: gm
users:
  served: [{ uri: "sip:user{1..40}@home1.net", password: open-sesame }]
  unprovisioned: { uri: "sip:noservice@home1.net", password: open-sesame }
  challenged: { uri: "sip:auth1@home1.net", password: open-sesame }
  account: sip:mailbox@home1.net
actions:
  deposit: $control
  clear: $control
  divert: $control
  undivert: $control
END

start_reference_as "$as_port" "$control_port" --profile profile.yaml
AS_ADDRESS=127.0.0.1:$as_port start_kamailio gm "$port"
run_pinned reference-as --profile profile.yaml
check_capture udp
