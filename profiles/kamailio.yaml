# Kamailio 5.6 as application server, on the standard timers. A run takes about 70 s.
#   tests/interop/kamailio/start as 5070
#   mwi-ttf run --profile profiles/kamailio.yaml
version: 1
iut:
  role: as
  name: Kamailio 5.6 (presence, presence_mwi)
  address: 127.0.0.1:5070
  transport: udp
pics:
  cdiv: false
  calls: false
  partial_notification: false
pixit:
  min_expires: 60s
  max_expires: 1h
users:
  served:
    - { uri: "sip:user{1..1000}@home1.net", aliases: ["sip:user{n}_public2@home1.net"] }
  unprovisioned: sip:noservice@home1.net
  challenged: { uri: "sip:auth1@home1.net", password: open-sesame }
  account: sip:mailbox@home1.net
  visitor: sip:visitor@home2.net
actions:
  # Kamailio keeps no mailbox: it relays the summary that is published to it.
  deposit: { publish: {} }
