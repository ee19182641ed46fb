# shellcheck shell=bash
# The extended suite on Kamailio as AS, with dumpcap looking on, since this run breaks standing rules.

port=$(free_port)
start_kamailio as "$port"
start_dumpcap any "$port"
run_pinned kamailio-extended --profile "$PROFILES/kamailio.yaml" --target "127.0.0.1:$port" --suite extended
check_capture udp
stop kamailio
check_dumpcap any "$port"
