"""check_wire.py CAPTURE RESULTS...: tshark must authenticate every ESP packet, and find the runs' messages in them."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from sim import header, keys_for, parameters

NAMES = {
    "null": "NULL",
    "aes-cbc": "AES-CBC [RFC3602]",
    "hmac-md5-96": "HMAC-MD5-96 [RFC2403]",
    "hmac-sha-1-96": "HMAC-SHA-1-96 [RFC2404]",
}
FIELDS = ["esp.icv_good", "sip.Call-ID", "sip.CSeq", "sip.Status-Code", "ip.fragment.count", "ipv6.fragment.count"]


def associations(hops: list[dict]) -> Iterator[str]:
    """The four rows of Wireshark's table for each challenge."""
    offers = {header(hop["text"], "CSeq"): hop["text"] for hop in hops if hop["text"].startswith("REGISTER")}
    for hop in hops:
        if server := parameters(header(hop["text"], "Security-Server")):
            client = parameters(header(offers[header(hop["text"], "CSeq")], "Security-Client"))
            keys = keys_for(parameters(header(hop["text"], "WWW-Authenticate"))["nonce"])
            family = "IPv6" if hop["source"].startswith("[") else "IPv4"
            cipher = [NAMES[server["ealg"]], "" if server["ealg"] == "null" else f"0x{keys.ck.hex()}"]
            signature = [NAMES[server["alg"]], f"0x{keys.for_esp(server['alg']).hex()}"]
            for spi in [side[name] for side in (client, server) for name in ("spi-c", "spi-s")]:
                yield ",".join(f'"{cell}"' for cell in [family, "*", "*", f"0x{int(spi):08x}", *cipher, *signature])


def decode(capture: str, rows: set[str]) -> list[list[str]]:
    options = [f"esp.enable_{what}:TRUE" for what in ("encryption_decode", "authentication_check")]
    options += [f"{protocol}.try_heuristic_first:TRUE" for protocol in ("udp", "tcp")]
    options += [f"uat:esp_sa:{row}" for row in rows]
    command = ["tshark", "-n", "-r", capture, "-Y", "esp && !icmp && !icmpv6", "-T", "fields", "-E", "aggregator=|"]
    command += [word for option in options for word in ("-o", option)] + [f"-e{field}" for field in FIELDS]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    return [line.split("\t") for line in lines]


def main(capture: str, *results: str) -> None:
    cases = [case for path in results for case in json.loads(Path(path).read_text())["results"]]
    timelines = [[event for event in case["timeline"] if "source" in event] for case in cases]
    packets = decode(capture, {row for hops in timelines for row in associations(hops)})
    if unproven := sum(packet[0] not in ("1", "True") for packet in packets):
        sys.exit(f"tshark cannot authenticate {unproven} of {len(packets)} ESP packets")
    texts = [hop["text"] for hops in timelines for hop in hops]
    wanted = {(header(text, "Call-ID"), header(text, "CSeq")) for text in texts}
    wanted -= {(call_id, sequence) for call_id, sequence in wanted if sequence == "1 REGISTER"}
    found = {pair for packet in packets for pair in zip(packet[1].split("|"), packet[2].split("|"), strict=True)}
    if not wanted or wanted - found:
        sys.exit(f"tshark does not find these transactions inside ESP: {wanted - found}")
    fragmented = [sum(bool(packet[column]) for packet in packets) for column in (4, 5)]
    renewals = sum("401" in packet[3] for packet in packets)
    if not all(fragmented) or not renewals:
        sys.exit(f"the capture proves too little: {fragmented} fragmented packets, {renewals} protected challenges")
    print(f"tshark authenticates all {len(packets)} ESP packets, {sum(fragmented)} of them fragmented,", end=" ")
    print(f"and finds {len(wanted)} transactions and {renewals} re-authentications in them")


if __name__ == "__main__":
    main(*sys.argv[1:])
