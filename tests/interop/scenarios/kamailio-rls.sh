# shellcheck shell=bash
# The list test purposes on Kamailio's rls module.

port=$(free_port)
cat >profile.yaml <<END
version: 1
iut: { role: as, name: "Kamailio 5.6 (rls, pua, presence)", address: "127.0.0.1:$port" }
pics: { resource_lists: true }
users:
  served: sip:user{1..40}@home1.net
  list: sip:user{n}-list@home1.net
  visitor: sip:visitor@home2.net
END
start_kamailio rls "$port"
run_pinned kamailio-rls --profile profile.yaml --tp 'PRES_RLS_*'
check_capture udp
