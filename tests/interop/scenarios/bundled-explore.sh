# shellcheck shell=bash
# On real sockets `explore` finds each latent fault within 60 s, and its file fails with the fault and passes without.
# refuses-second-fetch only warns, so no exploration ends on it; the selftest finds it.

faults=(fetch-drops-refreshed unsubscribe-drops-third refusal-drops-refreshed third-survives-refusal
  expiry-reads-messages read-freezes-second-device deposit-forgets-old announces-old-as-new
  deposit-restores-cleared)
for fault in "${faults[@]}"; do
  start "$fault" "$MWI_TTF" explore --seed 1 --fail-fast --rate 20 --fault "$fault" --out "$OUT/$fault"
done
for fault in "${faults[@]}"; do
  finish "$fault" || [[ -f $OUT/$fault/found/FOUND_001.yaml ]] || fail "$fault was not found; see $OUT/$fault.log"
  seconds=$(jq '.duration_ms / 1000 | ceil' "$OUT/$fault/results.json")
  steps=$(grep -cE '^ *- ' "$OUT/$fault/found/FOUND_001.yaml")
  echo "$fault: $steps steps in $seconds s"
  ((seconds <= 60 && steps <= 15)) || fail "that is more than 15 steps or 60 s"
done
for fault in "${faults[@]}"; do
  repeat=("$MWI_TTF" run --tp-dir "$OUT/$fault/found" --tp FOUND_001)
  start "$fault-with" "${repeat[@]}" --fault "$fault" --out "$OUT/$fault/with"
  start "$fault-without" "${repeat[@]}" --out "$OUT/$fault/without"
done
for fault in "${faults[@]}"; do
  code=0
  finish "$fault-with" || code=$?
  ((code == 1)) || fail "the file does not fail with $fault; see $OUT/$fault-with.log"
  finish "$fault-without" || fail "the file for $fault does not pass without it; see $OUT/$fault-without.log"
done
