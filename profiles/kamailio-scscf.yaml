# Kamailio 5.6 as S-CSCF: a record-routing proxy with one filter criterion.
#   AS_ADDRESS=127.0.0.1:5090 tests/interop/kamailio/start scscf 5060
#   mwi-ttf run --profile profiles/kamailio-scscf.yaml
version: 1
iut:
  role: scscf
  name: Kamailio 5.6 (tm, rr)
  address: 127.0.0.1:5060
tester:
  as_address: 127.0.0.1:5090
users:
  served: sip:user1@home1.net
  account: sip:mailbox@home1.net
