# shellcheck shell=bash
# The unsolicited suite on an installed Asterisk, as the far end of a trunk. It runs only when it is named.

port=$(free_port)
trunk=127.0.0.1:$(free_port)
TRUNK=$trunk start_asterisk "$port"
cp "$PROFILES"/asterisk-*.sh .
sed 's/interface: gm/interface: isc/' "$PROFILES/asterisk-unsolicited.yaml" >trunk.yaml
echo "tester: { address: '$trunk' }" >>trunk.yaml
run_pinned asterisk-trunk --profile trunk.yaml --target "127.0.0.1:$port"
