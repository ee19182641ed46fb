# shellcheck shell=bash
# The 38 on Kamailio as AS over UDP, with dumpcap looking on.

port=$(free_port)
start_kamailio as "$port"
start_dumpcap lo "$port"
start_dumpcap any "$port"
run_pinned kamailio-etsi --profile "$PROFILES/kamailio.yaml" --target "127.0.0.1:$port"
check_capture udp
stop kamailio
check_dumpcap lo "$port"
check_dumpcap any "$port"
