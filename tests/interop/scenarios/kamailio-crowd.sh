# shellcheck shell=bash
# A crowd of 200 on Kamailio as AS: each is told of its own message, and all come back after one restart.

port=$(free_port)
start_kamailio as "$port"
cat >restart <<END
#!/bin/bash
echo >"$SCRATCH/restart-wanted"
read -r <"$SCRATCH/restart-done"
END
chmod +x restart
mkfifo restart-wanted restart-done
kamailio_profile udp | sed 's|^actions:|actions:\n  restart: { command: [./restart] }|' >profile.yaml

# Runs beside the tester, since only this shell may stop and start Kamailio.
RATE=50 start pinned run_pinned kamailio-crowd --profile profile.yaml --target "127.0.0.1:$port" --tp 'EXT_CROWD_*' \
  --repeat 200 --together
exec {wanted}<>restart-wanted
read -rt 240 -u "$wanted" || fail "the run never asked for a restart; see $OUT/run.log"
stop kamailio
start_kamailio as "$port"
echo >restart-done
finish pinned || fail "$(<"$OUT/pinned.log")"
[[ $(jq -c '[.results[].repeats.subscribed_at_once]' "$OUT/results.json") == '[200,200]' ]] ||
  fail "not all 200 were subscribed at once; see $OUT/report.html"
cat "$OUT/pinned.log"
