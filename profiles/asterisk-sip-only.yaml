# Asterisk 22 in a lab that has passwords and no access but SIP. The voicemail menu reads and empties a mailbox.
#   WITH_PASSWORDS=1 tests/interop/asterisk/start 5070 /tmp/asterisk
#   mwi-ttf run --profile profiles/asterisk-sip-only.yaml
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
  served: [{ uri: "sip:user{1..40}@home1.net", password: open-sesame }]
  unprovisioned: { uri: "sip:noservice@home1.net", password: open-sesame }
  challenged: { uri: "sip:auth1@home1.net", password: open-sesame }
  depositor: { uri: "sip:caller@home1.net", password: open-sesame }
  account: sip:mailbox@home1.net
actions:
  deposit: { call: { uri: "sip:vm-${user_name}@home1.net" } }
  # 1 plays the folder, 9 and 1 save a message as old, 7 deletes it, 2 and 1 change to the old messages, and # leaves.
  # Asterisk drops a key that comes while it confirms a command, hence the pauses.
  # The last round deletes the message that a held call leaves, of which the tester has no count.
  read: { call: { uri: "sip:mail-${user_name}@home1.net", duration: 1s, dtmf: "1, new(9,1,,,,) #," } }
  clear: { call: { uri: "sip:mail-${user_name}@home1.net", duration: 1s, dtmf: "1, new(7,,) 2,1, 1, old(7,,) 2,0, 1, 7,, #," } }
