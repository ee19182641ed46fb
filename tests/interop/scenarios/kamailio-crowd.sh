# shellcheck shell=bash
# A crowd of 200 on Kamailio as AS: each is told of its own message, and all come back after one restart.

port=$(free_port)
start_kamailio as "$port"
write_restart_action
kamailio_profile udp | sed 's|^actions:|actions:\n  restart: { command: [./restart] }|' >profile.yaml

# Runs beside the tester, since only this shell may stop and start Kamailio.
RATE=50 start pinned run_pinned kamailio-crowd --profile profile.yaml --target "127.0.0.1:$port" --tp 'EXT_CROWD_*' \
  --repeat 200 --together
restart_kamailio_when_asked as "$port"
finish pinned || fail "$(<"$OUT/pinned.log")"
[[ $(jq -c '[.results[].repeats.subscribed_at_once]' "$OUT/results.json") == '[200,200]' ]] ||
  fail "not all 200 were subscribed at once; see $OUT/report.html"
cat "$OUT/pinned.log"
