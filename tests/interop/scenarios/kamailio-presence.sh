# shellcheck shell=bash
# The presence suite on Kamailio as presence server.

port=$(free_port)
start_kamailio as "$port"
run_pinned kamailio-presence --profile "$PROFILES/kamailio.yaml" --target "127.0.0.1:$port" --suite presence
check_capture udp
