# shellcheck shell=bash
# The 38 on Kamailio as AS over TCP.

port=$(free_port)
start_kamailio as "$port"
kamailio_profile tcp >profile.yaml
run_pinned kamailio-etsi --profile profile.yaml --target "127.0.0.1:$port"
check_capture tcp
