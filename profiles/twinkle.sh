#!/bin/bash
# Starts twinkle-console as $MWI_USER, with the tester as its outbound proxy.
# The arguments are the user's password, and `subscription` or `unsolicited`. Twinkle does only one of the two.
set -eu

identity=${MWI_USER#sip:} account=${MWI_ACCOUNT#sip:}
if [[ $2 == subscription ]]; then subscribes=yes; else subscribes=no; fi

# Twinkle cannot pick a port itself. It takes the SIP port for UDP and TCP, and six ports above it for media.
port=$((10000 + SRANDOM % 1000 * 10))
while [[ $(ss -Hantu "sport >= :$port and sport < :$((port + 10))") ]]; do port=$((10000 + SRANDOM % 1000 * 10)); done

export HOME=$MWI_WORKDIR
mkdir -p "$HOME/.twinkle"
# A phone that was killed has left its lock.
rm -f "$HOME/.twinkle/twinkle.lck"
cat >"$HOME/.twinkle/twinkle.sys" <<END
sip_port=$port
rtp_port=$((port + 2))
dev_ringtone=alsa:null
dev_speaker=alsa:null
dev_mic=alsa:null
validate_audio_dev=no
play_ringtone=no
play_ringback=no
END
# Twinkle 1.10.2 spells the key mwi_sollicited so.
cat >"$HOME/.twinkle/twinkle.cfg" <<END
user_name=${identity%@*}
user_domain=${identity#*@}
auth_name=${identity%@*}
auth_pass=$1
outbound_proxy=$MWI_PROXY
all_requests_to_proxy=yes
sip_transport=udp
pres_publish_startup=no
mwi_sollicited=$subscribes
mwi_user=${account%@*}
mwi_server=${account#*@}
mwi_via_proxy=yes
END

keys=$MWI_WORKDIR/keys
rm -f "$keys"
mkfifo "$keys"
exec 0<>"$keys"
echo 'auto_answer -a on' >&0
exec twinkle-console
