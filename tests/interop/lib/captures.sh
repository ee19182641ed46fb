# shellcheck shell=bash
# Has captures read by tshark and by `mwi-ttf analyze`.

# The findings of the standing rules in a results.json, one a line: sender, rule, text, Call-ID and CSeq.
rule_findings() {
  jq -r '.results[] | .timeline as $events | .warnings[] | select(.rule)
    | $events[.evidence.event] as $hop
    | "\($hop.source) \(.rule) \(.text) \($hop.text | [scan("(?i)\n(?:call-id|i|cseq): *([^\r]*)")[0]])"' "$1" | sort
}

# analyze NAME CAPTURE: the findings go to NAME.findings.
analyze() {
  local code=0
  start "$1" nice "$MWI_TTF" analyze "$2" --out "$SCRATCH/$1"
  finish "$1" || code=$?
  ((code <= 1)) || fail "analyze cannot read $2:"$'\n'"$(tail "$OUT/$1.log")"
  rule_findings "$SCRATCH/$1/results.json" >"$SCRATCH/$1.findings"
}

same_findings_as_run() {
  diff -U0 --label run --label "$1" <(rule_findings "$OUT/results.json") "$2" ||
    fail "the findings of $1 are not the warnings of the run"
}

# check_capture PROTOCOL: in the run's capture tshark finds only well-formed SIP over that protocol, and analyze
# finds the run's warnings.
check_capture() {
  local capture=$OUT/capture.pcapng packets odd
  # Ports are picked at random, and Wireshark would take some for those of other protocols.
  nice tshark -n -r "$capture" -o udp.try_heuristic_first:TRUE -o tcp.try_heuristic_first:TRUE \
    -T fields -e frame.number -e frame.protocols -e sip.CSeq -e _ws.malformed >decoded.txt 2>"$OUT/tshark.log" ||
    fail "tshark cannot read $capture: $(<"$OUT/tshark.log")"
  packets=$(wc -l <decoded.txt)
  ((packets > 0)) || fail "$capture is empty"
  odd=$(awk -F '\t' -v stack="$1:sip" '!index($2, stack) || $3 == "" || $4 != ""' decoded.txt)
  [[ ! $odd ]] || fail "tshark finds packets in $capture that are not well-formed SIP over $1:"$'\n'"$odd"

  analyze analyze-own "$capture"
  same_findings_as_run analyze-own analyze-own.findings
  echo "tshark reads all $packets packets as SIP; analyze gives the run's $(wc -l <analyze-own.findings) rule warnings"
}

# start_dumpcap INTERFACE PORT
start_dumpcap() {
  dumpcap -i "$1" -L >/dev/null 2>&1 ||
    fail "dumpcap may not capture on $1; run as root, or allow it with \`dpkg-reconfigure wireshark-common\`"
  # Through stdout, since dumpcap gives up root's right to write to any folder.
  # shellcheck disable=SC2016
  start "dumpcap-$1" sh -c 'exec dumpcap -q -B 16 -i "$1" -f "host 127.0.0.1 and udp port $2" -w - >"$3"' \
    sh "$1" "$2" "$OUT/$1.pcapng"
  await "dumpcap-$1" '^File: '
}

# check_dumpcap INTERFACE PORT: after check_capture, and once the IUT has left the port. analyze sees as many
# subscriptions in dumpcap's file as in the run's own, and holds the same against the IUT.
check_dumpcap() {
  local name=analyze-$1 own found
  # dumpcap writes with a delay; when this last datagram is in the file, so is all before it.
  echo "end of the capture on $1" >"/dev/udp/127.0.0.1/$2"
  await "dumpcap-$1" "end of the capture on $1" "$OUT/$1.pcapng"
  stop "dumpcap-$1"

  analyze "$name" "$OUT/$1.pcapng"
  own=$(grep -oE '[0-9]+ initial SUBSCRIBEs' "$OUT/analyze-own.log")
  found=$(grep -oE '[0-9]+ initial SUBSCRIBEs' "$OUT/$name.log" || true)
  [[ $found == "$own" ]] || fail "the run has $own, but analyze finds ${found:-none} in $OUT/$1.pcapng"
  same_findings_as_run "$name" <(grep "^127.0.0.1:$2 " "$name.findings")
  # The tester breaks a rule on purpose in some test purposes, and a plain capture does not excuse it.
  grep -qv "^127.0.0.1:$2 " "$name.findings" || fail "analyze misses the tester's own breaches in $OUT/$1.pcapng"
  echo "analyze finds the $own and the run's rule warnings in dumpcap's capture on $1"
}

# In every capture of the scenario, analyze finds none of the problems in which no message is wrong. A scenario whose
# peer does leave a lamp dark names the kinds in DARK_LAMPS.
check_no_silent_problem() {
  local capture code problems
  while read -r capture; do
    code=0
    nice "$MWI_TTF" analyze "$capture" >diagnosis.txt 2>&1 || code=$?
    ((code <= 1)) || grep -q 'holds no SIP message' diagnosis.txt ||
      fail "analyze cannot read $capture:"$'\n'"$(tail diagnosis.txt)"
    problems=$(grep -E 'problem\[(change-not-notified|other-mailbox|never-subscribed|refresh-without-tag)\]' diagnosis.txt |
      grep -vE "problem\[(${DARK_LAMPS:-none})\]" || true)
    [[ ! $problems ]] || fail "analyze finds a problem in the healthy $capture:"$'\n'"$problems"
  done < <(find "$OUT" -name '*.pcapng')
}
