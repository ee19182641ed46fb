# shellcheck shell=bash
# The 38 with the tester as protected UE. The bundled proxy is the P-CSCF, on another host with the bundled AS.

make_hosts
control="{ command: [$(printf '"%s", ' "${ON_IUT[@]}" "$MWI_TTF") control, '127.0.0.1:5071'] }"
for transport in udp tcp; do
  cat >profile.yaml <<END
iut: { role: as, address: 192.0.2.2, interface: gm, security: ipsec, transport: $transport }
pixit: { $SHORT_TIMERS }
users:
  served: { uri: "sip:user{1..40}@home1.net", $AKA }
  unprovisioned: { uri: sip:noservice@home1.net, $AKA }
  challenged: { uri: sip:auth1@home1.net, $AKA }
  account: sip:mailbox@home1.net
actions: { deposit: $control, clear: $control, divert: $control, undivert: $control }
END
  start as "${ON_IUT[@]}" "$MWI_TTF" serve as --listen 192.0.2.2:5070 --control 127.0.0.1:5071 --profile profile.yaml
  start proxy "${ON_IUT[@]}" "$MWI_TTF" serve scscf --listen 192.0.2.2:5060 --as 192.0.2.2:5070 --profile profile.yaml
  await as 'listens on'
  await proxy 'listens on'
  all_pass "$transport" 38 --profile profile.yaml
  stop proxy
  stop as
done
echo "the 38 pass over UDP and over TCP"
