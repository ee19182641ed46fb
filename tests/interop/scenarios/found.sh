# shellcheck shell=bash
# From dumpcap's capture of a real fault to a test purpose that fails on the peer, and passes on the bundled IUT.

# repeats CAPTURE ID BUNDLED_PROFILE OPTION...: the options name the peer.
repeats() {
  local capture=$1 id=$2 bundled=$3 file=$SCRATCH/$2/found/$2.yaml code=0
  shift 3
  "$MWI_TTF" analyze "$capture" --ims --out "$SCRATCH/$id" >"$OUT/$id.log" 2>&1 || true
  [[ -f $file ]] || fail "analyze writes no $id:"$'\n'"$(tail "$OUT/$id.log")"
  "$MWI_TTF" run "$@" --tp-dir "$SCRATCH/$id/found" --tp "$id" --out "$OUT/$id" >"$OUT/$id-peer.log" 2>&1 || code=$?
  ((code == 1)) || fail "$id does not fail on the peer:"$'\n'"$(tail -n 30 "$OUT/$id.log" "$OUT/$id-peer.log")"
  "$MWI_TTF" run --profile "$bundled" --tp-dir "$SCRATCH/$id/found" --tp "$id" --out "$SCRATCH/bundled" >"$OUT/$id-bundled.log" 2>&1 ||
    fail "$id does not pass on the bundled IUT:"$'\n'"$(tail -n 30 "$OUT/$id-bundled.log")"
  echo "$id fails on the peer and passes on the bundled IUT"
}

# watched TEST_PURPOSE OPTION...: runs the test purpose while dumpcap writes lo.pcapng.
watched() {
  local id=$1
  shift
  start_dumpcap lo "$port"
  "$MWI_TTF" run "$@" --tp "$id" --out "$SCRATCH/$id" >"$OUT/$id.log" 2>&1 || true
  echo "end of $id" >"/dev/udp/127.0.0.1/$port"
  await dumpcap-lo "end of $id" "$OUT/lo.pcapng"
  stop dumpcap-lo
}

# Kamailio notifies with a body type that the SUBSCRIBE does not accept.
port=$(free_port)
start_kamailio as "$port"
kamailio=(--profile "$PROFILES/kamailio.yaml" --target "127.0.0.1:$port")
watched EXT_AS_019 "${kamailio[@]}"
repeats "$OUT/lo.pcapng" TRACE_SERVER_NOTIFY_BODY_TYPE_ACCEPTED "$PROFILES/reference-as.yaml" "${kamailio[@]}"
stop kamailio

# baresip ignores the Service-Route, which TS 24.229 5.1.2A.1.1 asks only of an IMS phone. So analyze gets --ims, and
# both profiles claim E-UTRAN.
port=$(free_port)
sed -e "s|127.0.0.1:0|127.0.0.1:$port|; s|\./baresip.sh|$PROFILES/baresip.sh|" \
  -e 's|^  role: ue$|&\n  conditions: [A5]|' "$PROFILES/baresip.yaml" >baresip.yaml
sed 's|^  role: ue$|&\n  conditions: [A5]|' "$PROFILES/reference-ue.yaml" >bundled.yaml
watched MWI_U01_002 --profile baresip.yaml
repeats "$OUT/lo.pcapng" TRACE_PHONE_UE_PRELOADS_ROUTE bundled.yaml --profile baresip.yaml
