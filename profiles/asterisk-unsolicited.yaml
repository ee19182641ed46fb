# Asterisk 22 as a PBX: the mailbox is set on the endpoint, so a phone that registers is notified without subscribing.
#   UNSOLICITED=1 WITH_PASSWORDS=1 tests/interop/asterisk/start 5070 /tmp/asterisk
#   ASTERISK_SPOOL=/tmp/asterisk mwi-ttf run --profile profiles/asterisk-unsolicited.yaml
version: 1
iut:
  role: as
  name: Asterisk 22 (res_pjsip_mwi, app_voicemail)
  address: 127.0.0.1:5070
  mwi: unsolicited
  # For a trunk, write isc, and give `tester.address` the HOST:PORT of the trunk's contact.
  interface: gm
users:
  served: [{ uri: "sip:user{1..40}@home1.net", password: open-sesame }]
  depositor: { uri: "sip:caller@home1.net", password: open-sesame }
actions:
  deposit: { call: { uri: "sip:vm-${user_name}@home1.net" } }
  read: { command: [./asterisk-mailbox.sh] }
  clear: { command: [./asterisk-mailbox.sh] }
  restart: { command: [./asterisk-restart.sh] }
