#!/bin/sh
# Starts baresip as $MWI_USER, with the tester as its outbound proxy. The argument is the user's password.
set -eu

cat >"$MWI_WORKDIR/config" <<END
sip_listen 127.0.0.1:0
net_interface 127.0.0.1
module_path /usr/lib/baresip/modules
module stdio.so
module g711.so
module_app menu.so
module_app mwi.so
END

# With an address as its proxy it looks up no name.
account="<$MWI_USER>;auth_pass=$1;outbound=\"sip:$MWI_PROXY\";regint=3600;mwi=yes;answermode=auto"

# If its REGISTER is answered before its main loop has turned once, it subscribes without end. So the account
# is typed in at its console instead of standing in its accounts file.
rm -f "$MWI_WORKDIR/keys"
mkfifo "$MWI_WORKDIR/keys"
exec 0<>"$MWI_WORKDIR/keys"
(sleep 0.3 && echo "/uanew $account" >"$MWI_WORKDIR/keys") &

exec baresip -4 -f "$MWI_WORKDIR"
