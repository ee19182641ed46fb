# shellcheck shell=bash
# A profile that `init --probe` writes gives Kamailio its pinned verdicts, with no editing.

port=$(free_port)
start_kamailio as "$port"
start probe "$MWI_TTF" init probed.yaml --target "127.0.0.1:$port" --user 'sip:user{1..40}@home1.net' --probe --deposit
finish probe || fail "the probe failed; see $OUT/probe.log"
start run "$MWI_TTF" run --rate 4 --profile probed.yaml --out "$OUT"
finish run || [[ -f $OUT/results.json ]] || fail "the run left no results; see $OUT/run.log"
cp probed.yaml "$OUT"

# The probe knows neither a challenged user nor a way to divert.
further='^MWI_N03_007|^MWI_N04_00[1-4]'
diff -U0 --label pinned --label probed \
  <(grep '^MWI' "$INTEROP/expected/kamailio-etsi.txt" | grep -Ev "$further") \
  <(jq -r '.results[] | "\(.id) \(.verdict)"' "$OUT/results.json" | grep -Ev "$further") ||
  fail "the verdicts differ from expected/kamailio-etsi.txt; $OUT/report.html shows why"
tail "$OUT/run.log" | grep -E '^[0-9]+ test purposes? in'
