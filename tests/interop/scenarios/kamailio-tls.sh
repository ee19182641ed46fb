# shellcheck shell=bash
# The 38 on Kamailio as AS over TLS. Each side verifies the other's certificate.

port=$(free_port)
make_certificates iut tester
TLS_DIR=$SCRATCH start_kamailio as "$port"
kamailio_profile tls 'tls: { ca: ca.pem, certificate: tester.pem, key: tester.key }' >profile.yaml
run_pinned kamailio-etsi --profile profile.yaml --target "127.0.0.1:$port"
check_capture exported_pdu

# Verification is really on: under another CA, the same server is not trusted.
mkdir other
cd other || exit
make_certificates tester
cp ../profile.yaml .
start distrust "$MWI_TTF" run --profile profile.yaml --target "127.0.0.1:$port" --tp MWI_N03_001 --out out
finish distrust || true
jq -e '.results[0] | .verdict == "inconc" and (.reason | test("certificate"))' out/results.json >/dev/null ||
  fail "a certificate from another CA was not refused; see $OUT/distrust.log"
