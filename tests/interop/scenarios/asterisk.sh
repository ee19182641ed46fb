# shellcheck shell=bash
# The 38 on an installed Asterisk, with deposits by call. It runs only when it is named.

port=$(free_port)
start_asterisk "$port"
run_pinned asterisk-etsi --profile "$PROFILES/asterisk.yaml" --target "127.0.0.1:$port" --suite etsi
