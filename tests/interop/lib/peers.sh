# shellcheck shell=bash
# Sets up the peers.

# start_kamailio ROLE PORT
start_kamailio() {
  start kamailio "$INTEROP/kamailio/start" "$@"
  await kamailio '^ready'
}

# Writes ./restart, an action that ends when restart_kamailio_when_asked has done its work.
write_restart_action() {
  cat >restart <<END
#!/bin/bash
echo >"$SCRATCH/restart-wanted"
read -r <"$SCRATCH/restart-done"
END
  chmod +x restart
  mkfifo restart-wanted restart-done
}

# restart_kamailio_when_asked ROLE PORT: Kamailio keeps its subscriptions in memory, and so loses them.
restart_kamailio_when_asked() {
  local wanted
  exec {wanted}<>restart-wanted
  read -rt 240 -u "$wanted" || fail "the run never asked for a restart; see $OUT/run.log"
  stop kamailio
  start_kamailio "$@"
  echo >restart-done
}

# start_asterisk PORT
start_asterisk() {
  export ASTERISK_SPOOL=$SCRATCH/asterisk
  start asterisk "$INTEROP/asterisk/start" "$1" "$ASTERISK_SPOOL"
  await asterisk 'Asterisk Ready'
}

# start_reference_as PORT CONTROL_PORT [OPTION...]
start_reference_as() {
  start reference-as "$MWI_TTF" serve as --listen "127.0.0.1:$1" --control "127.0.0.1:$2" "${@:3}"
  await reference-as 'listens on'
}

# kamailio_profile TRANSPORT [LINE]: profiles/kamailio.yaml for another transport, with one more line under `iut`.
kamailio_profile() {
  sed "s|^  transport: udp\$|  transport: $1\n  ${2:-}|" "$PROFILES/kamailio.yaml"
}

# A CA of our own in ca.pem, and NAME.pem with NAME.key for each name, valid for 127.0.0.1.
make_certificates() {
  local name new=(openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -days 1)
  start openssl "${new[@]}" -subj '/CN=mwi-ttf interop CA' -keyout ca.key -out ca.pem
  finish openssl || fail "openssl made no CA; see $OUT/openssl.log"
  for name in "$@"; do
    start openssl "${new[@]}" -subj "/CN=$name" -keyout "$name.key" -out "$name.pem" -CA ca.pem -CAkey ca.key \
      -addext basicConstraints=critical,CA:FALSE -addext subjectAltName=IP:127.0.0.1
    finish openssl || fail "openssl made no certificate; see $OUT/openssl.log"
  done
}
