# The bundled AS with the standard timers, which are the defaults. A run takes about 65 s.
version: 1
iut:
  role: as
  name: Reference AS, standard timers
  bundled: true
users:
  served:
    - { uri: "sip:user{1..100}@home1.net", aliases: ["sip:user{n}_public2@home1.net"] }
  unprovisioned: sip:noservice@home1.net
  challenged: { uri: "sip:auth1@home1.net", password: open-sesame }
  account: sip:mailbox@home1.net
