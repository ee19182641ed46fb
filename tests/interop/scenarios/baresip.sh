# shellcheck shell=bash
# The seven on baresip as UE.

run_pinned baresip-etsi --profile "$PROFILES/baresip.yaml"
check_capture udp
