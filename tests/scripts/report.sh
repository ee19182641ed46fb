#!/usr/bin/env bash
# Opens the reports of a real run in the programs that people use: Chromium, xmllint and tshark.
# Usage: MWI_TTF=target/release/mwi-ttf tests/scripts/report.sh [FOLDER_FOR_SCREENSHOTS_AND_PDF]
set -euo pipefail

binary=${MWI_TTF:?set MWI_TTF to the mwi-ttf binary}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fail() {
    echo "report.sh: $1" >&2
    exit 1
}

for tool in chromium python3 pdftotext pdfinfo xmllint tshark timeout; do
    command -v "$tool" >/dev/null || fail "$tool is missing; install chromium, python3, poppler-utils, libxml2-utils and tshark"
done

exits_1() {
    local code=0
    "$binary" "$@" >"$work/console.txt" 2>&1 || code=$?
    [[ $code == 1 ]] || fail "mwi-ttf $* exits $code instead of 1: $(cat "$work/console.txt")"
}

exits_1 run --iut as --fault counts-twice --fault notify-no-max-forwards --out "$work/run"
"$binary" run --rerun "$work/run" --out "$work/again" >"$work/console.txt" || fail "the rerun does not pass"
exits_1 report "$work/run" "$work/again" --out "$work/merged"
exits_1 run --tp MWI_N03_001 MWI_N03_027 --fault refuses-all --out "$work/other"
"$binary" report --compare "$work/run" "$work/other" --out "$work/run" >"$work/console.txt" || fail "the comparison fails"
# The longest reason phrase that a real server sends.
sed -i 's|SIP/2.0 403 Forbidden|SIP/2.0 407 Proxy Authentication Required|' "$work/other/results.json"
exits_1 report "$work/other" --out "$work/long"

# shellcheck disable=SC2016 # the backticks are meant for the Markdown summary
hostile='</pre><script>alert(1)</script><img src=x onerror=alert(2)>]]>"&```'
printf 'SIP/2.0 200 %s\r\nCall-ID: %s\r\nSubject: \033[2J\000\377\r\n\r\n' "$hostile" "$hostile" >"$work/<img src=x>.txt"
exits_1 analyze "$work/<img src=x>.txt" --out "$work/hostile"
! grep -q $'\033' "$work/console.txt" || fail "an escape sequence reached the terminal"

xmllint --noout "$work/run/junit.xml" "$work/hostile/junit.xml"
counted=$(xmllint --xpath 'count(//testcase/failure) = /testsuites/@failures and /testsuites/@failures > 0' "$work/run/junit.xml")
[[ $counted == true ]] || fail "junit.xml miscounts its failures"
echo "junit.xml: ok"

# The run's ports are random, and Wireshark gives a few ports to other protocols.
frames() {
    tshark -r "$work/run/capture.pcapng" -o udp.try_heuristic_first:TRUE -o ip.check_checksum:TRUE \
        -o udp.check_checksum:TRUE -Y "$1" 2>/dev/null | wc -l
}
all=$(frames frame)
sound=$(frames 'sip && !_ws.malformed && ip.checksum.status == 1 && udp.checksum.status == 1 && frame.comment contains "MWI_"')
[[ $all -gt 0 && $sound == "$all" ]] || fail "tshark finds $sound sound SIP packets with a test id among $all"
echo "capture.pcapng: $all packets: ok"

timeout 300 python3 -B "$(dirname "$0")/report_page.py" "$work/run" "$work/merged" "$work/long" "$work/hostile"
if [[ $# -gt 0 ]]; then
    mkdir -p "$1"
    cp "$work"/run/{light.png,dark.png,narrow.png,formal.png,report.pdf,comparison.png,comparison-narrow.png,comparison.pdf} "$1"
fi
