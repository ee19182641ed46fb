# shellcheck shell=bash
# The 38 at the default pace on Kamailio with its flood guard, which must then ban a tester that hurries.

port=$(free_port)
WITH_PIKE=1 start_kamailio as "$port"
RATE='' run_pinned kamailio-etsi --profile "$PROFILES/kamailio.yaml" --target "127.0.0.1:$port"
if grep -q 'is banned' "$OUT/kamailio.log"; then fail "pike banned the tester at its default pace"; fi

code=0
start hurried "$MWI_TTF" run --profile "$PROFILES/kamailio.yaml" --target "127.0.0.1:$port" --tp 'MWI_N03_00?' \
  --tp 'MWI_N03_02?' --rate 1000 --out "$SCRATCH/hurried"
finish hurried || code=$?
grep -q 'is banned' "$OUT/kamailio.log" || fail "pike bans nobody, so this scenario shows nothing"
((code == 3)) || fail "a run that is banned must be inconclusive, but it ended with $code; see $OUT/hurried.log"
grep -qF tester.rate "$OUT/hurried.log" || fail "a run that is banned must name tester.rate; see $OUT/hurried.log"
echo "the default pace is not banned; a hurried run is, and fails nothing"
