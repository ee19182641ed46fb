# shellcheck shell=bash
# A phone that shares no code with the tester: scapy's ESP under the kernel's TCP and UDP.

make_hosts
number=0
for address in 192.0.2.1 '[2001:db8::1]'; do
  for algorithms in hmac-{md5,sha-1}-96/{null,aes-cbc} null/aes-gcm aes-gmac/null; do
    cat >profile.yaml <<END
iut: { role: ue, security: ipsec }
tester: { address: "$address" }
users: { served: { uri: sip:user1@home1.net, $AKA } }
actions:
  start: { spawn: [$(printf '"%s", ' "${ON_IUT[@]}") /usr/bin/python3, -B, "$INTEROP/ipsec/phone.py", $algorithms] }
END
    all_pass "run-$((++number))" 1 --profile profile.yaml --tp EXT_UE_021
  done
done
echo "EXT_UE_021 passes with each of the six pairs of algorithms, on IPv4 and IPv6"
