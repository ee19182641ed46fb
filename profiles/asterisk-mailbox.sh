#!/bin/sh
# The actions `read` and `clear` for app_voicemail, which has no command for either. They work on the files of its spool,
# and Asterisk notices that at its next poll. ASTERISK_SPOOL is the folder that holds `voicemail`.
set -eu

mailbox=${ASTERISK_SPOOL:-/var/spool/asterisk}/voicemail/default/$MWI_USER_NAME
# Asterisk misses a change that comes before the first poll after a deposit or a subscription.
if [ -n "$(find "$mailbox" -name 'msg*' 2>/dev/null)" ]; then sleep 1.2; fi
for file in "$mailbox"/INBOX/msg* "$mailbox"/Old/msg*; do
  [ -e "$file" ] || continue
  case $MWI_ACTION:$file in
    clear:*) rm -f "$file" ;;
    read:*/INBOX/*) mkdir -p "$mailbox/Old" && mv "$file" "$mailbox/Old/" ;;
  esac
done
