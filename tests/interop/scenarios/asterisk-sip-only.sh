# shellcheck shell=bash
# Both suites on an installed Asterisk that challenges every request, with no access but SIP: the voicemail menu reads
# and empties the mailboxes. It runs only when it is named.

port=$(free_port)
WITH_PASSWORDS=1 start_asterisk "$port"
# The passwords change what some extended test purposes find, so those have pins of their own.
for pins in asterisk-etsi asterisk-sip-only-extended; do
  suite=${pins##*-}
  mkdir "$OUT/$suite"
  OUT=$OUT/$suite run_pinned "$pins" --profile "$PROFILES/asterisk-sip-only.yaml" \
    --target "127.0.0.1:$port" --suite "$suite"
done
left=$(find "$ASTERISK_SPOOL/voicemail" -name 'msg*')
[[ ! $left ]] || fail "these messages are left:"$'\n'"$left"
echo "every mailbox is empty"
