# shellcheck shell=bash
# What needs a call or a diversion, on Kamailio as AS. The diversions are switched by HTTP.

port=$(free_port)
export WITH_CALLS=1
start_kamailio as "$port"
url="http://127.0.0.1:$port/\${service}/\${user_name}"
{
  sed -e 's|^pics:|tester: { third_party_register: true }\npics:|' -e '/^  \(cdiv\|calls\): false/d' \
    -e 's|aliases: \[.*\] }|password: open-sesame }|' "$PROFILES/kamailio.yaml"
  echo "  divert: { http: { method: PUT, url: '$url', body: '\${target}' } }"
  echo "  undivert: { http: { method: DELETE, url: '$url' } }"
} >profile.yaml
run_pinned kamailio-calls --profile profile.yaml --target "127.0.0.1:$port" \
  --tp MWI_N04_00{1,2,3,4} EXT_AS_0{41,45,60,64,65,85}
