#!/bin/sh
# Starts baresip as $MWI_USER, with the tester as its outbound proxy. The argument is the user's password.
set -eu

cat >"$MWI_WORKDIR/config" <<END
sip_listen 127.0.0.1:0
net_interface 127.0.0.1
module_path /usr/lib/baresip/modules
module g711.so
module_tmp account.so
module_app menu.so
module_app mwi.so
END

# With an address as its proxy it looks up no name.
echo "<$MWI_USER>;auth_pass=$1;outbound=\"sip:$MWI_PROXY\";regint=3600;mwi=yes" >"$MWI_WORKDIR/accounts"

exec baresip -4 -f "$MWI_WORKDIR"
