# shellcheck shell=bash
# `explore` finds one fault in Kamailio and goes on past it, and the file that it writes repeats the fault.

port=$(free_port)
start_kamailio as "$port"
iut=(--profile "$PROFILES/kamailio.yaml" --target "127.0.0.1:$port")
start explore "$MWI_TTF" explore "${iut[@]}" --seed 1 --for 45s --rate 2 --out "$OUT"
finish explore || [[ -f $OUT/results.json ]] || fail "the exploration left no results; see $OUT/explore.log"
diff -U0 --label pinned --label "this run" \
  <(printf '%s\n' 'FOUND_001 fail An ended subscription hears of no change after a refusal' 'EXPLORED pass') \
  <(jq -r '.results[] | [.id, .verdict, (select(.verdict != "pass") | .about.title)] | join(" ")' "$OUT/results.json") ||
  fail "it found something else; $OUT/report.html shows what"

start run "$MWI_TTF" run "${iut[@]}" --tp-dir "$OUT/found" --tp FOUND_001 --out "$OUT/repeated"
finish run || grep -q 'although none may' "$OUT/run.log" || fail "the file fails for another cause; see $OUT/run.log"
grep -q '^fail  *FOUND_001' "$OUT/run.log" || fail "the file does not repeat the fault; see $OUT/run.log"
grep -E '^pass +EXPLORED' "$OUT/explore.log"
