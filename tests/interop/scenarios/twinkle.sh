# shellcheck shell=bash
# The unsolicited suite on Twinkle as UE.

run_pinned twinkle-unsolicited --profile "$PROFILES/twinkle.yaml" --suite unsolicited
