#!/bin/sh
# The action `restart` for the Asterisk that tests/interop/asterisk/start has set up in the folder ASTERISK_SPOOL.
set -eu

prefix=${ASTERISK_PREFIX:-/usr}
ask() { LD_LIBRARY_PATH=$prefix/lib "$prefix/sbin/asterisk" -C "$ASTERISK_SPOOL/etc/asterisk.conf" -rx "$1"; }
ask 'core restart now'
sleep 1
until ask 'core waitfullybooted'; do sleep 0.2; done
