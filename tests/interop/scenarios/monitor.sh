# shellcheck shell=bash
# baresip on Kamailio, watched by HEP and by dumpcap. Kamailio's own log must then tell the same story.

port=$(free_port)
hep_port=$(free_port)
user=sip:user1@home1.net

start hep "$MWI_TTF" monitor --hep "$hep_port" --out "$OUT/hep"
await hep 'listens on'
mkfifo packets
# shellcheck disable=SC2016
start pipe sh -c 'exec "$1" monitor - --out "$2" <packets' sh "$MWI_TTF" "$OUT/pipe"
# Kamailio sends its HEP from its SIP port, and this monitor is to do without it.
# shellcheck disable=SC2016
start dumpcap sh -c 'exec dumpcap -q -i lo -f "host 127.0.0.1 and udp port $1 and not port $2" -w - >packets' \
  sh "$port" "$hep_port"
await dumpcap '^File: '

mkdir log phone
HEP_ADDRESS=127.0.0.1:$hep_port SIP_LOG_DIR=$PWD/log start_kamailio as "$port"
MWI_WORKDIR=$PWD/phone MWI_USER=$user MWI_PROXY=127.0.0.1:$port start baresip "$PROFILES/baresip.sh" open-sesame

both_show() {
  await hep "$1"
  await pipe "$1"
}

# ask METHOD USER ID BODY [HEADER...]: sends a request about summaries, and prints the response.
ask() {
  local socket request
  printf -v request '%s\r\n' "$1 $2 SIP/2.0" "Via: SIP/2.0/UDP 127.0.0.1;rport;branch=z9hG4bK$3" 'Max-Forwards: 70' \
    "From: <$2>;tag=1" "To: <$2>" "Call-ID: $3" "CSeq: 1 $1" 'Event: message-summary' 'Expires: 600' "${@:5}" \
    "Content-Length: ${#4}" ''
  exec {socket}<>"/dev/udp/127.0.0.1/$port"
  env printf %s "$request$4" >&"$socket"
  timeout 30 dd bs=64k count=1 status=none <&"$socket"
  exec {socket}>&-
}

# publish yes|no COUNTS: sets the mailbox, as a voicemail system would.
publish() {
  local body reply
  printf -v body 'Messages-Waiting: %s\r\nVoice-Message: %s\r\n' "$1" "$2"
  reply=$(ask PUBLISH "$user" "publish-$1" "$body" 'Content-Type: application/simple-message-summary' \
    ${etag:+"SIP-If-Match: $etag"})
  etag=$(grep -oP '^SIP-ETag: \K\S+' <<<"$reply") || fail "Kamailio answers the PUBLISH with: $reply"
}

both_show 'baresip.* with kamailio.*: notified'
publish yes 2/0
both_show "$user: lamp on"
await baresip 'Voice-Message: 2/0'
publish no 0/2
both_show "$user: lamp off"
stop baresip
both_show ': unsubscribed'
# Once this refusal has reached each observer, so has all before it.
ask SUBSCRIBE sip:noservice@home1.net last '' 'Contact: <sip:noservice@127.0.0.1>' >/dev/null
both_show 'noservice.*problem.subscribe-refused'
await kamailio '^SIP/2.0 403' log/*.data
stop kamailio

for name in hep pipe; do
  interrupt "$name" || fail "monitor ends with exit code $?:"$'\n'"$(tail -n 30 "$OUT/$name.log")"
done
cat log/*.data >"$OUT/kamailio-sipdump.log"
analyze log "$OUT/kamailio-sipdump.log"
analyze capture "$OUT/pipe/capture.pcapng"

# The diagnosis without its frames, lines and times.
story() {
  jq '{pairs, subscribers: [.subscribers[] | del(.flows, .devices[].changes[].time, .problems[]["frame", "line"])]}' \
    "$1/results.json" |
    sed -E 's/ \((frame|line) [0-9]+\)//; s/ at [0-9]{2}:[0-9]{2}:[0-9]{2}//'
}
for other in "$OUT/hep" log capture; do
  diff -u --label dumpcap --label "$other" <(story "$OUT/pipe") <(story "$other") || fail "$other tells another story"
done
seen=$(jq -c '[.subscribers[-1] | .problems, [.devices[].changes[].lamp]], .pairs[-1].seen' "$OUT/hep/results.json")
[[ $seen == '[[],["on","off"]]'$'\n''["subscribed","notified","change-notified","lamp-off","unsubscribed"]' ]] ||
  fail "the lamp did not go on and off without a problem: $seen"
echo "the lamp goes on and off by HEP and by dumpcap, and Kamailio's log gives the same diagnosis"
