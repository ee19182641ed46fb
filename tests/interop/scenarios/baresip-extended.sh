# shellcheck shell=bash
# The extended suite on baresip as UE.

run_pinned baresip-extended --profile "$PROFILES/baresip.yaml" --suite extended
check_capture udp
