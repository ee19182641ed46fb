# shellcheck shell=bash
# MWI_N01_001 on Kamailio as S-CSCF.

port=$(free_port)
as_address=127.0.0.1:$(free_port)
AS_ADDRESS=$as_address start_kamailio scscf "$port"
sed "s|^  as_address: .*|  as_address: $as_address|" "$PROFILES/kamailio-scscf.yaml" >profile.yaml
run_pinned kamailio-scscf --profile profile.yaml --target "127.0.0.1:$port"
check_capture udp
