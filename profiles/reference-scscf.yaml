# The bundled S-CSCF with short timers: what `mwi-ttf run --iut scscf` uses.
version: 1
iut:
  role: scscf
  name: Reference S-CSCF
  bundled: true
pixit:
  t1: 50ms
  t2: 400ms
  response_timeout: 2s
  notify_timeout: 2s
users:
  served: ["sip:user{1..40}@home1.net"]
  account: sip:mailbox@home1.net
