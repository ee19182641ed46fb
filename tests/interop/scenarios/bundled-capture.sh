# shellcheck shell=bash
# tshark as an independent reader of all that the tester and the bundled AS send.

# On the standard timers, since the short ones are not made for a machine on which a dozen peers are starting.
run_pinned reference-as --profile "$PROFILES/reference-as-standard.yaml"
check_capture udp
