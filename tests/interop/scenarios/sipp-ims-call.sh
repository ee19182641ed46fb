# shellcheck shell=bash
# SIPp plays an IMS voicemail server, and checks the tester's PRACK, its precondition and its session refresh.

port=$(free_port)
mkdir own
cat >own/LONG_CALL.yaml <<'END'
id: LONG_CALL
title: A call of 50 s
iut: as
steps:
  - call: { answered_with: { Require: { contains: timer } } }
  - wait: 50
  - hang_up: {}
END
echo "iut: { role: as, address: '127.0.0.1:$port' }" >profile.yaml
start sipp sipp -sf "$INTEROP/sipp/ims-voicemail.xml" -m 1 -nostdin -timeout 90s -timeout_error \
  -i 127.0.0.1 -p "$port" -mi 127.0.0.1 -mp "$(free_port)" -ci 127.0.0.1 -cp "$(free_port)"
start run "$MWI_TTF" run --profile profile.yaml --tp-dir own --tp LONG_CALL --out "$OUT"
finish run || fail "the call failed:"$'\n'"$(tail "$OUT/run.log")"
finish sipp || fail "SIPp found fault with the call; see $OUT/sipp.log"
echo "SIPp gets its PRACK, the UPDATE for its precondition, and the refresh after 45 s"
