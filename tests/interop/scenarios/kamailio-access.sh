# shellcheck shell=bash
# What needs a connection, a registration, a restart or a NAT, on Kamailio as AS over TCP.

port=$(free_port)
export WITH_NAT=1
start_kamailio as "$port"
cat >restart <<END
#!/bin/bash
# Kamailio keeps its subscriptions in memory. The scenario starts it again when this asks for that.
echo >"$SCRATCH/restart-wanted"
read -r <"$SCRATCH/restart-done"
END
chmod +x restart
mkfifo restart-wanted restart-done
kamailio_profile tcp | sed -e 's|^pics:|tester: { third_party_register: true }\npics:\n  nat: true|' \
  -e 's|aliases: \[.*\] }|password: open-sesame }|' -e 's|^actions:|actions:\n  restart: { command: [./restart] }|' >profile.yaml

# Runs beside the tester, since only this shell may stop and start Kamailio.
start pinned run_pinned kamailio-access --profile profile.yaml --target "127.0.0.1:$port" --tp EXT_AS_057 EXT_AS_06{1,2,3,7}
exec {wanted}<>restart-wanted
read -rt 120 -u "$wanted" || fail "the run never asked for a restart; see $OUT/run.log"
stop kamailio
start_kamailio as "$port"
echo >restart-done
finish pinned || fail "$(<"$OUT/pinned.log")"
cat "$OUT/pinned.log"
