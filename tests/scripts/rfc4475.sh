#!/usr/bin/env bash
# Holds `analyze` against the torture messages of RFC 4475.
# Usage: MWI_TTF=target/release/mwi-ttf tests/scripts/rfc4475.sh FOLDER_WITH_DAT_FILES
set -euo pipefail

binary=${MWI_TTF:?set MWI_TTF to the mwi-ttf binary}
folder=${1:?name the folder that holds wsinv.dat and the other messages of RFC 4475}
checked=0
wrong=0

# expect NAME EXIT_CODE TEXT
expect() {
    local code=0 output
    output=$("$binary" analyze "$folder/$1.dat" 2>&1 </dev/null) || code=$?
    checked=$((checked + 1))
    if [[ $code != "$2" || $output != *"$3"* ]]; then
        printf '%s: expected exit %s and "%s", got exit %s:\n%s\n\n' "$1" "$2" "$3" "$code" "$output" >&2
        wrong=$((wrong + 1))
    fi
}

for name in wsinv intmeth esc01 escnull esc02 lwsdisp longreq dblreq semiuri transports mpart01 unreason noreason; do
    expect "$name" 0 "No rule is broken"
done

while read -r name cause; do
    expect "$name" 1 "MUST[syntax]: $cause"
done <<'CAUSES'
badinv01   Via: a parameter is empty
clerr      Content-Length is 9999, but the body has only
ncl        Content-Length: the number is negative
scalar02   CSeq: the number is too large
scalarlg   CSeq: the number is too large
quotbal    To: the display name's quotation mark is never closed
ltgtruri   Request-URI: the URI must not stand in angle brackets
lwsruri    Request-URI: the URI contains white space
lwsstart   more than one space separates the parts of the request line
trws       the request line has leading or trailing white space
escruri    the Request-URI carries escaped headers
baddate    Date: the value is not an RFC 1123 date in GMT
regbadct   Contact: a URI with a question mark or a comma must stand in angle brackets
badaspec   To: the URI contains white space
baddn      From: a display name with characters outside tokens must be quoted
badvers    the protocol version is not SIP/2.0
mismatch01 the CSeq method INVITE does not match the request's method OPTIONS
mismatch02 the CSeq method INVITE does not match the request's method NEWMETHOD
bigcode    the status code is not three digits
insuf      the mandatory Call-ID header is missing
multi01    Call-ID appears more than once
mcl01      Content-Length appears more than once
CAUSES

echo "RFC 4475: $((checked - wrong)) of $checked messages judged as the RFC says"
[[ $wrong == 0 ]]
