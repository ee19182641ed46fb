# shellcheck shell=bash
# What needs a connection, a registration, a restart or a NAT, on Kamailio as AS over TCP.

port=$(free_port)
export WITH_NAT=1
start_kamailio as "$port"
write_restart_action
kamailio_profile tcp | sed -e 's|^pics:|tester: { third_party_register: true }\npics:\n  nat: true|' \
  -e 's|aliases: \[.*\] }|password: open-sesame }|' -e 's|^actions:|actions:\n  restart: { command: [./restart] }|' >profile.yaml

# Runs beside the tester, since only this shell may stop and start Kamailio.
start pinned run_pinned kamailio-access --profile profile.yaml --target "127.0.0.1:$port" --tp EXT_AS_057 EXT_AS_06{1,2,3,7}
restart_kamailio_when_asked as "$port"
finish pinned || fail "$(<"$OUT/pinned.log")"
cat "$OUT/pinned.log"
