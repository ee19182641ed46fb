# shellcheck shell=bash
# The bundled UE on another host, with each pair of algorithms. tshark decrypts and authenticates the wire.

make_hosts
# Through stdout, since dumpcap gives up root's right to write to any folder.
# shellcheck disable=SC2016
start dumpcap "${ON_TESTER[@]}" sh -c 'exec dumpcap -q -B 16 -i wire -w - >"$1"' sh "$OUT/wire.pcapng"
await dumpcap '^File: '

while read -r name address transport algorithms; do
  cat >"$name.yaml" <<END
iut: { role: ue, security: ipsec, transport: $transport, conditions: [A1] }
tester: { address: "$address", ipsec: [$algorithms] }
pixit: { $SHORT_TIMERS }
users: { served: { uri: "sip:user{1..9}@home1.net", $AKA }, account: sip:mailbox@home1.net }
actions:
  start: { spawn: [$(printf '"%s", ' "${ON_IUT[@]}" "$MWI_TTF") serve, ue, --profile, phone.yaml] }
  logoff: { signal: TERM }
  indication: { output: '(?P<class>\w+)-Message: (?P<new>\d+)/(?P<old>\d+)' }
END
  # The phone offers all four pairs, which makes its REGISTER too large for the wire.
  grep -v '^tester:' "$name.yaml" >phone.yaml
  # EXT_UE_002 outlasts a registration, so the UE is authenticated again.
  all_pass "$name" 9 --profile "$name.yaml" --tp 'MWI_U01_*' EXT_UE_021 EXT_UE_002
done <<'END'
ipv4-udp 192.0.2.1 udp hmac-sha-1-96/aes-cbc
ipv4-tcp 192.0.2.1 tcp hmac-md5-96/null
ipv6-udp [2001:db8::1] udp hmac-md5-96/aes-cbc
ipv6-tcp [2001:db8::1] tcp hmac-sha-1-96/null
END
echo "the U01 test purposes, EXT_UE_021 and EXT_UE_002 pass over UDP and TCP, on IPv4 and IPv6"

# dumpcap writes with a delay; when this last datagram is in the file, so is all before it.
"${ON_TESTER[@]}" bash -c 'echo "end of the capture" >/dev/udp/192.0.2.2/9'
await dumpcap 'end of the capture' "$OUT/wire.pcapng"
stop dumpcap
/usr/bin/python3 -B "$INTEROP/ipsec/check_wire.py" "$OUT/wire.pcapng" "$OUT"/ipv*/results.json
OUT=$OUT/ipv6-udp check_capture udp
