# shellcheck shell=bash
# Two hosts on one wire, each a network namespace that lasts as long as its process. Nothing leads out of them.

# The keys of test set 1 of TS 35.208.
export SIM_K=465b5ce8b199b49faa5f0a2ee238a6bc SIM_OPC=cd63cb71954a9f4e48a5994e37a02baf
export AKA='aka: { k: { env: SIM_K }, opc: { env: SIM_OPC } }'
export SHORT_TIMERS='min_expires: 2s, t1: 100ms, t2: 800ms, timer_tolerance: 1s, silence: 500ms, short_grant: 4s, retry_timeout: 6s'

# Sets ON_TESTER and ON_IUT, which run a command on that host. The tester is 192.0.2.1 and 2001:db8::1, the IUT is .2
# and ::2, and the wire has the least MTU of IPv6, so that large packets are fragmented.
make_hosts() {
  local name number=0
  ((EUID == 0)) || fail "network namespaces need root"
  for name in tester iut; do
    start "host-$name" unshare --net sh -c 'echo ready; exec sleep 1800'
    await "host-$name" '^ready'
  done
  # shellcheck disable=SC2034,SC2154
  ON_TESTER=(nsenter --net --target "${processes[host-tester]}") ON_IUT=(nsenter --net --target "${processes[host-iut]}")
  "${ON_TESTER[@]}" ip link add wire type veth peer name wire netns "${processes[host-iut]}"
  for name in tester iut; do
    number=$((number + 1))
    nsenter --net --target "${processes[host-$name]}" ip -batch - <<END
link set lo up
link set wire mtu 1280 up
address add 192.0.2.$number/24 dev wire
address add 2001:db8::$number/64 dev wire nodad
END
  done
}

# all_pass NAME COUNT OPTION...: a run on the tester's host, in which so many test purposes pass without a warning.
all_pass() {
  start "$1" "${ON_TESTER[@]}" "$MWI_TTF" run --rate 8 --out "$OUT/$1" "${@:3}"
  finish "$1" || fail "the run $1 did not pass; its log ends:"$'\n'"$(tail -n 40 "$OUT/$1.log")"
  [[ $(jq '[.results[] | select(.verdict == "pass" and .warnings == [])] | length' "$OUT/$1/results.json") == "$2" ]] ||
    fail "the run $1 does not have $2 clean passes; see $OUT/$1/report.html"
  ! grep -rqiaE "$SIM_K|$SIM_OPC" "$OUT/$1" "$OUT/$1.log" || fail "a long-term key is in the reports of $1"
}
