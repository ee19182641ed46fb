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
# shellcheck disable=SC2016
start dumpcap sh -c 'exec dumpcap -q -i lo -f "host 127.0.0.1 and udp port $1" -w - >packets' sh "$port"
await dumpcap '^File: '

mkdir log phone
HEP_ADDRESS=127.0.0.1:$hep_port SIP_LOG_DIR=$PWD/log start_kamailio as "$port"
MWI_WORKDIR=$PWD/phone MWI_USER=$user MWI_PROXY=127.0.0.1:$port start baresip "$PROFILES/baresip.sh" open-sesame

both_show() {
  await hep "$1"
  await pipe "$1"
}

# publish yes|no COUNTS: sets the mailbox, as a voicemail system would.
publish() {
  local socket body request reply
  printf -v body 'Messages-Waiting: %s\r\nVoice-Message: %s\r\n' "$1" "$2"
  printf -v request '%s\r\n' "PUBLISH $user SIP/2.0" "Via: SIP/2.0/UDP 127.0.0.1;rport;branch=z9hG4bK$1" \
    'Max-Forwards: 70' "From: <$user>;tag=1" "To: <$user>" "Call-ID: publish-$1" 'CSeq: 1 PUBLISH' \
    'Event: message-summary' 'Expires: 600' ${etag:+"SIP-If-Match: $etag"} \
    'Content-Type: application/simple-message-summary' "Content-Length: ${#body}" ''
  exec {socket}<>"/dev/udp/127.0.0.1/$port"
  env printf %s "$request$body" >&"$socket"
  reply=$(timeout 30 dd bs=64k count=1 status=none <&"$socket")
  exec {socket}>&-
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
stop kamailio

for name in hep pipe; do
  interrupt "$name" || fail "monitor ends with exit code $?:"$'\n'"$(tail -n 30 "$OUT/$name.log")"
done
cat log/*.data >"$OUT/kamailio-sipdump.log"
analyze log "$OUT/kamailio-sipdump.log"
analyze capture "$OUT/pipe/capture.pcapng"

# The diagnosis without its frames, lines and times.
story() {
  jq '{pairs, subscribers: [.subscribers[] | del(.flows, .devices[].changes[].time)]}' "$1/results.json" |
    sed -E 's/ \((frame|line) [0-9]+\)//; s/ at [0-9]{2}:[0-9]{2}:[0-9]{2}//'
}
for other in "$OUT/hep" log capture; do
  diff -u --label dumpcap --label "$other" <(story "$OUT/pipe") <(story "$other") || fail "$other tells another story"
done
seen=$(jq -c '[.subscribers[] | .problems, [.devices[].changes[].lamp]], .pairs[].seen' "$OUT/hep/results.json")
[[ $seen == '[[],["on","off"]]'$'\n''["subscribed","notified","change-notified","lamp-off","unsubscribed"]' ]] ||
  fail "the lamp did not go on and off without a problem: $seen"
echo "the lamp goes on and off by HEP and by dumpcap, and Kamailio's log gives the same diagnosis"
