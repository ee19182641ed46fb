# shellcheck shell=bash
# The unsolicited suite on an installed Asterisk, as a phone that registers. It runs only when it is named.

port=$(free_port)
UNSOLICITED=1 WITH_PASSWORDS=1 start_asterisk "$port"
run_pinned asterisk-unsolicited --profile "$PROFILES/asterisk-unsolicited.yaml" --target "127.0.0.1:$port"

MWI_PASSWORD=open-sesame start probe "$MWI_TTF" init --probe --target "127.0.0.1:$port" --user sip:user40@home1.net -
finish probe || fail "the probe ended early; see $OUT/probe.log"
grep -q '^observed iut.mwi: unsolicited' "$OUT/probe.log" || fail "the probe did not find the kind; see $OUT/probe.log"
