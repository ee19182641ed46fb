# shellcheck shell=bash
# The AS's suites on the reference AS: directly, and through a stateful Kamailio on Gm and on the NNI.
# What a proxy does on the way must fail no test purpose that passes directly.

for interface in isc gm nni; do
  as_port=$(free_port)
  control_port=$(free_port)
  port=$as_port
  if [[ $interface != isc ]]; then port=$(free_port); fi
  control="{ command: ['$MWI_TTF', control, '127.0.0.1:$control_port'] }"
  password=
  if [[ $interface == gm ]]; then password=", password: open-sesame"; fi
  cat >"$interface.yaml" <<END
iut: { role: as, address: "127.0.0.1:$port", interface: $interface }
pixit: { min_expires: 10s }
users:
  served: [{ uri: "sip:user{1..60}@home1.net"$password }]
  unprovisioned: { uri: "sip:noservice@home1.net"$password }
  challenged: { uri: "sip:auth1@home1.net", password: open-sesame }
  account: sip:mailbox@home1.net
actions: { deposit: $control, read: $control, clear: $control, divert: $control, undivert: $control }
END
  start "as-$interface" "$MWI_TTF" serve as --listen "127.0.0.1:$as_port" --control "127.0.0.1:$control_port" \
    --profile "$interface.yaml"
  await "as-$interface" 'listens on'
  if [[ $interface != isc ]]; then
    AS_ADDRESS=127.0.0.1:$as_port RELAYS_ALL=1 start "kamailio-$interface" "$INTEROP/kamailio/start" \
      "${interface/nni/scscf}" "$port"
    await "kamailio-$interface" '^ready'
  fi
  start "$interface" "$MWI_TTF" run --profile "$interface.yaml" --suite all --rate 4 --out "$OUT/$interface"
done

# with_verdict INTERFACE VERDICT
with_verdict() {
  jq -r --arg verdict "$2" '.results[] | select(.verdict == $verdict) | .id' "$OUT/$1/results.json" | sort
}

for interface in isc gm nni; do
  finish "$interface" || true
  [[ -f $OUT/$interface/results.json ]] || fail "the run on $interface has no results; see $OUT/$interface.log"
  wronged=$(comm -12 <(with_verdict isc pass) <(with_verdict "$interface" fail))
  [[ ! $wronged ]] || fail "these pass directly, and fail on $interface:"$'\n'"$wronged"
  passes=$(with_verdict "$interface" pass | wc -l)
  # A proxy that lets nothing through would fail nothing either.
  ((passes * 4 > $(with_verdict isc pass | wc -l) * 3 && passes > 38)) || fail "only $passes pass on $interface"
  echo "$interface: $passes pass, $(with_verdict "$interface" inconc | wc -l) are inconclusive"
done
