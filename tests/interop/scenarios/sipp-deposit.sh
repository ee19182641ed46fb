# shellcheck shell=bash
# SIPp leaves a voice message at the reference AS, and baresip, which has subscribed there, shows it.

port=$(free_port)
start_reference_as "$port" "$(free_port)"
start baresip env MWI_WORKDIR="$SCRATCH" MWI_USER=sip:user1@home1.net MWI_PROXY="127.0.0.1:$port" \
  "$PROFILES/baresip.sh" open-sesame
await baresip 'Messages-Waiting: no'

# Two seconds of PCMU.
head -c 16000 /dev/urandom >message.ulaw
start sipp sipp "127.0.0.1:$port" -sf "$INTEROP/sipp/deposit.xml" -s user1 -m 1 -nostdin -timeout 30s -timeout_error \
  -i 127.0.0.1 -p "$(free_port)" -mi 127.0.0.1 -mp "$(free_port)" -ci 127.0.0.1 -cp "$(free_port)"
finish sipp || fail "SIPp's call failed; see $OUT/sipp.log"

await baresip 'Voice-Message: 1/0'
await baresip 'From: <sip:sipp@home2.net>'
# While the AS is there to answer, it logs off at once.
stop baresip
echo "baresip shows one new voice message, from SIPp"
