# shellcheck shell=bash
# What only RFC 6665 asks of a UE, on baresip.

sed -e 's|^  role: ue$|&\n  events: rfc6665|' -e "s|\./baresip\.sh|$PROFILES/baresip.sh|" "$PROFILES/baresip.yaml" >profile.yaml
# It repeats a failed refresh after 60 s.
echo 'pixit: { retry_timeout: 62s }' >>profile.yaml
run_pinned baresip-rfc6665 --profile profile.yaml --tp EXT_UE_0{01,02,16,25} EXT_UE_0{43..55} EXT_UE_0{59..62} EXT_UE_0{65,77}
