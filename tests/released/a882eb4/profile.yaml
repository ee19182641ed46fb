version: 1
iut:
  role: as
  name: Released
  bundled: true
pixit:
  min_expires: 2s
  t1: 50ms
  t2: 400ms
  timer_tolerance: 150ms
  response_timeout: 2s
  notify_timeout: 2500ms
  silence: 500ms
users:
  served:
    - { uri: "sip:user{1..100}@home1.net", aliases: ["sip:user{n}_public2@home1.net"] }
  unprovisioned: sip:noservice@home1.net
  challenged: { uri: "sip:auth1@home1.net", password: open-sesame }
  account: sip:mailbox@home1.net
actions:
  deposit: { call: { duration: 200ms } }
pics: { fax: false }
report: { lab: Example lab, client: Example client, number: "1" }
