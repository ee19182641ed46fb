#!/bin/sh
# The actions `read` and `clear` for app_voicemail, which has no command for either. They work on the files of its spool,
# and Asterisk notices that at its next poll. ASTERISK_SPOOL is the folder that holds `voicemail`.
set -eu

mailbox=${ASTERISK_SPOOL:-/var/spool/asterisk}/voicemail/default/$MWI_USER_NAME
# Asterisk misses a change that comes before the first poll after a deposit or a subscription.
if [ -n "$(find "$mailbox" -name 'msg*' 2>/dev/null)" ]; then sleep 1.2; fi
if [ "$MWI_ACTION" = clear ]; then
  rm -f "$mailbox"/INBOX/msg* "$mailbox"/Old/msg*
  exit
fi
# The newest messages are read, so that the numbers of the others stay without a gap.
find "$mailbox/INBOX" -name 'msg*.txt' 2>/dev/null | sort -r | sed -n "1,${MWI_COUNT:-\$}p" | while read -r message; do
  mkdir -p "$mailbox/Old"
  number=$(printf %04d "$(find "$mailbox/Old" -name 'msg*.txt' | wc -l)")
  for file in "${message%.txt}".*; do
    mv "$file" "$mailbox/Old/msg$number.${file##*.}"
  done
done
