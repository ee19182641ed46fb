# shellcheck shell=bash
# The extended suite on an installed Asterisk, with deposits by call. It runs only when it is named.

port=$(free_port)
start_asterisk "$port"
run_pinned asterisk-extended --profile "$PROFILES/asterisk.yaml" --target "127.0.0.1:$port" --suite extended
