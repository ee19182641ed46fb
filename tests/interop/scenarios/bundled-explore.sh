# shellcheck shell=bash
# On real sockets `explore` finds each latent fault within 60 s, and its file fails with the fault and passes without.
# Three latent faults only warn, so no exploration ends on them; the selftest finds them.

of_as=(fetch-drops-refreshed unsubscribe-drops-third refusal-drops-refreshed third-survives-refusal
  expiry-reads-messages read-freezes-second-device deposit-forgets-old announces-old-as-new
  deposit-restores-cleared)
of_ue=(hang-up-drops-refreshed register-drops-refreshed call-back-drops-subscription challenge-refuses-crossing
  logoff-drops-refreshing refresh-admits-unsolicited refuses-resubscribed-in-call refuses-later-forks
  refuses-headers-after-clear)
faults=("${of_as[@]}" "${of_ue[@]}")

# find_faults MOST_STEPS FAULT...
find_faults() {
  local most=$1 fault seconds steps
  shift
  for fault in "$@"; do
    start "$fault" "$MWI_TTF" explore --seed 1 --fail-fast --rate 20 --fault "$fault" --out "$OUT/$fault"
  done
  for fault in "$@"; do
    finish "$fault" || [[ -f $OUT/$fault/found/FOUND_001.yaml ]] || fail "$fault was not found; see $OUT/$fault.log"
    seconds=$(jq '.duration_ms / 1000 | ceil' "$OUT/$fault/results.json")
    steps=$(grep -cE '^ *- ' "$OUT/$fault/found/FOUND_001.yaml")
    echo "$fault: $steps steps in $seconds s"
    ((seconds <= 60 && steps <= most)) || fail "that is more than $most steps or 60 s"
  done
}
find_faults 15 "${of_as[@]}"
find_faults 20 "${of_ue[@]}"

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
