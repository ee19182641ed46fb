# shellcheck shell=bash
# What only RFC 6665 asks of an AS, and the test purposes that end a subscription under its rules, on Kamailio.

port=$(free_port)
start_kamailio as "$port"
kamailio_profile udp 'events: rfc6665' >profile.yaml
run_pinned kamailio-rfc6665 --profile profile.yaml --target "127.0.0.1:$port" \
  --tp MWI_N03_0{09,14,15} EXT_AS_0{17,22,83,86,87,95,96,97,98}
