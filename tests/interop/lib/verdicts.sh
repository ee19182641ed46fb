# shellcheck shell=bash
# Runs the tester and holds its verdicts against the pinned ones.

# run_pinned NAME OPTION...: the run must give what expected/NAME.txt lists, and the exit code that goes with it.
# An empty RATE leaves the pace to the tester.
run_pinned() {
  local pinned=$INTEROP/expected/$1.txt code=0 wanted=0 rate=${RATE-4}
  # A dozen runs that each start all at once would stall one another, and a tester that stalls says `inconc`.
  start run "$MWI_TTF" run ${rate:+--rate "$rate"} --out "$OUT" "${@:2}"
  finish run || code=$?
  [[ -f $OUT/results.json ]] || fail "the run ended with $code and no results:"$'\n'"$(tail "$OUT/run.log")"

  jq -rf "$INTEROP/lib/verdicts.jq" "$OUT/results.json" >"$OUT/verdicts.txt"
  diff -U0 --label pinned --label "this run" "$pinned" "$OUT/verdicts.txt" ||
    fail "the verdicts differ from expected/$1.txt; $OUT/report.html shows why"

  if grep -qE '^\S+ fail' "$pinned"; then
    wanted=1
  elif grep -qE '^\S+ (inconc|error)' "$pinned"; then
    wanted=3
  fi
  ((code == wanted)) || fail "the run ended with $code, but its verdicts call for $wanted"
  tail "$OUT/run.log" | grep -E '^[0-9]+ test purposes? in'
}

# The tester's own messages must have kept the standing rules in every run, unless a test purpose declares otherwise.
check_tester_breaches() {
  local breaches
  breaches=$(find "$OUT" "$SCRATCH" -name results.json -exec jq -r '(.notes[]? | select(test("^The tester.s answer"))),
    (.results[] | .id as $id | .tester_breaches[]? | select(.deliberate | not) | "\($id) \(.requirement): \(.text)")' {} +)
  [[ ! $breaches ]] || fail "the tester's own messages break these requirements:"$'\n'"$breaches"
}
