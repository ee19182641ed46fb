# Twinkle 1.10 as a phone that subscribes. One is started for each test purpose.
# Its console shows no lamp, so there is no `indication`.
#   mwi-ttf run --profile profiles/twinkle-subscription.yaml
version: 1
iut:
  role: ue
  name: Twinkle 1.10 (console)
  mwi: subscription
tester:
  address: 127.0.0.1:0
users:
  served: [{ uri: "sip:user{1..40}@home1.net", password: open-sesame }]
actions:
  start: { spawn: [./twinkle.sh, open-sesame, subscription] }
  logoff: { command: [sh, -c, 'echo quit 1<>"$MWI_WORKDIR/keys"'] }
  restart: { spawn: [./twinkle.sh, open-sesame, subscription] }
  register: { command: [sh, -c, 'echo register 1<>"$MWI_WORKDIR/keys"'] }
  dial: { command: [sh, -c, 'echo "call sip:friend@home1.net" 1<>"$MWI_WORKDIR/keys"'] }
