# Asterisk 22 with app_voicemail, where a call to vm-USER records at once. The 38 take about 65 s.
#   tests/interop/asterisk/start 5070 /tmp/asterisk
#   ASTERISK_SPOOL=/tmp/asterisk mwi-ttf run --profile profiles/asterisk.yaml
version: 1
iut:
  role: as
  name: Asterisk 22 (res_pjsip_mwi, app_voicemail)
  address: 127.0.0.1:5070
pics:
  1.3/3: false
  cdiv: false
  psi: false
  fax: false
  video: false
  pager: false
  multimedia: false
  text: false
  presence: false
users:
  served: ["sip:user{1..40}@home1.net"]
  unprovisioned: sip:noservice@home1.net
  challenged: { uri: "sip:auth1@home1.net", password: open-sesame }
  depositor: sip:caller@home1.net
  # Its Message-Account is the number to dial for the mailbox.
  account: sip:mailbox@home1.net
actions:
  deposit: { call: { uri: "sip:vm-${user_name}@home1.net" } }
  read: { command: [./asterisk-mailbox.sh] }
  clear: { command: [./asterisk-mailbox.sh] }
