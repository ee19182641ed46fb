version: 1
iut:
  role: ue
  name: Reference UE
  bundled: true
tester:
  challenge: { algorithm: MD5 }
pixit:
  t1: 50ms
  t2: 400ms
  response_timeout: 2s
  notify_timeout: 2s
  silence: 500ms
  short_grant: 2s
  retry_timeout: 3s
  start_timeout: 3s
users:
  served: [{ uri: "sip:user{1..40}@home1.net", password: open-sesame }]
  account: sip:mailbox@home1.net
