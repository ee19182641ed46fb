#!/bin/bash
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

# If the REGISTER is answered before a timer of 1 ms in the mwi module has fired, baresip subscribes without end. So the
# account is typed in at the console, once baresip has read a first key there and that timer is due.
keys=$MWI_WORKDIR/keys
rm -f "$keys"
mkfifo "$keys"
exec 0<>"$keys"
printf / >&0
{
  while read -rt 0 && kill -0 $$; do sleep 0.05; done
  sleep 0.05
  echo "uanew $account" >&0
} 0<>"$keys" &

exec baresip -4 -f "$MWI_WORKDIR"
