version: 1
iut: { role: as, name: Released, bundled: true, transport: udp, interface: isc, events: rfc3265 }
tester: { address: 127.0.0.1, keep_alive: 90s, network: home2.net, headers: { X-Lab: one } }
pics: { 1.2/1: true, 1.2/2: true, 1.3/1: true, 1.3/2: true, 1.3/3: true, cdiv: true }
pixit:
  min_expires: 60s
  max_expires: 2h
  t1: 500ms
  t2: 4s
  response_timeout: 5s
  notify_timeout: 5s
  silence: 200ms
  register_after_challenge: true
  short_grant: 10s
  retry_timeout: 90s
users:
  served: ["sip:user{1..40}@home1.net"]
  unprovisioned: sip:noservice@home1.net
  challenged: { uri: "sip:auth1@home1.net", username: auth1, password: example }
  account: sip:mailbox@home1.net
actions:
  deposit: { message: {} }
  divert: { command: ["true"] }
