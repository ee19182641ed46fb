# baresip 1.0 as UE: one phone is started for each test purpose. A run takes about 100 s.
#   mwi-ttf run --profile profiles/baresip.yaml
version: 1
iut:
  role: ue
  name: baresip 1.0 (mwi)
tester:
  address: 127.0.0.1:0
pics:
  # It subscribes only to its own identity.
  1.2/1: false
users:
  served: [{ uri: "sip:user{1..40}@home1.net", password: open-sesame }]
actions:
  start: { spawn: [./baresip.sh, open-sesame] }
  logoff: { signal: TERM }
  restart: { spawn: [./baresip.sh, open-sesame] }
  dial: { command: [sh, -c, 'echo "/dial sip:friend@home1.net" >"$MWI_WORKDIR/keys"'] }
  # It prints the body of each NOTIFY as it came.
  indication: { output: '(?i)Waiting\s*:\s*(?P<waiting>yes|no)|(?P<class>\w+)-Message\s*:\s*(?P<new>\d+)\s*/\s*(?P<old>\d+)' }
