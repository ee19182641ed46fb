"""Measures `analyze` beside tshark."""

import json
import os
import re
import struct
import subprocess
import time
from pathlib import Path

from measuring import BINARY, Command, Cost, compared, kamailio, measure, measure_with_memory, sipp

DIALOGS = 25_000


def write_capture(work: Path, packets: int) -> Path:
    """The eight messages of a real run, again and again under new Call-IDs, tags and branches."""
    measure([BINARY, "run", "--out", work / "out", "--tp", "MWI_N03_001"])
    timeline = json.loads((work / "out/results.json").read_text())["results"][0]["timeline"]
    hops = [event for event in timeline if event["kind"] == "message"]
    marker = re.findall(r"Call-ID: (\w+)", hops[0]["text"])[0]
    path = work / f"{packets}.pcap"
    with path.open("wb") as capture:
        capture.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101))
        for number in range(packets):
            hop, flow = hops[number % len(hops)], f"{number // len(hops):08x}"
            payload = re.sub(r"z9hG4bK", f"z9hG4bK{flow}", hop["text"].replace(marker, flow)).encode()
            ports = (5062, 5060) if hop["from"] == "Tester" else (5060, 5062)
            ip = struct.pack(">BBHIBBHII", 0x45, 0, 28 + len(payload), 0, 64, 17, 0, 0x7F000001, 0x7F000001)
            frame = ip + struct.pack(">HHHH", *ports, 8 + len(payload), 0) + payload
            capture.write(struct.pack("<IIII", number // 1000, number % 1000 * 1000, len(frame), len(frame)) + frame)
    return path


def capture_dialogs(work: Path) -> Path:
    """SIPp subscribes at Kamailio and unsubscribes again, while dumpcap looks on."""
    path = work / "dialogs.pcapng"
    with kamailio(2048) as (_, target), path.open("wb") as capture:
        only_sip = f"host 127.0.0.1 and udp port {target.split(':')[1]}"
        # Through stdout, since dumpcap gives up root's right to write to any folder.
        command = ["dumpcap", "-q", "-B", "64", "-i", "lo", "-f", only_sip, "-w", "-"]
        with subprocess.Popen(command, stdout=capture, stderr=subprocess.PIPE, text=True) as dumpcap:
            try:
                if not any(line.startswith("File: ") for line in dumpcap.stderr or []):
                    raise SystemExit("dumpcap may not capture on lo; run as root")
                # SIPp exits with 1 when a stall of the machine costs it a call.
                measure(sipp("subscribe-and-end.xml", target, work, DIALOGS, rate=1000), exits=[0, 1])
                # dumpcap writes with a delay.
                time.sleep(2)
            finally:
                dumpcap.terminate()
    return path


def tshark(capture: Path) -> Command:
    return ["tshark", "-n", "-r", capture, "-Y", "sip", "-T", "fields", "-e", "sip.Call-ID"]


def medians(*commands: Command) -> list[tuple[Cost, float]]:
    """Of five rounds, each command's median by the clock, with its memory. `analyze` exits with 1 for a broken MUST."""
    os.sync()
    rounds = [[measure_with_memory(command, exits=[0, 1]) for command in commands] for _ in range(5)]
    return [sorted(samples, key=lambda sample: sample[0].wall)[2] for samples in zip(*rounds, strict=True)]


def beside_tshark(what: str, ours: tuple[Cost, float], theirs: tuple[Cost, float]) -> None:
    (our_cost, our_memory), (their_cost, their_memory) = ours, theirs
    compared(f"analyze, {what}, median of 5", our_cost.wall, "tshark", their_cost.wall, "s")
    compared("  CPU", our_cost.cpu, "tshark", their_cost.cpu, "s")
    compared("  memory", our_memory, "tshark", their_memory, "MiB")


def analyze(work: Path) -> None:
    small, large = write_capture(work, 100_000), write_capture(work, 1_000_000)
    ours, theirs, (tenfold, memory) = medians([BINARY, "analyze", small], tshark(small), [BINARY, "analyze", large])
    beside_tshark("100,000 packets", ours, theirs)
    compared(f"  1,000,000 packets in {memory:.0f} MiB", tenfold.wall, "100,000", ours[0].wall, "s")


def analyze_dialogs(work: Path) -> None:
    capture = capture_dialogs(work)
    summary = subprocess.run([BINARY, "analyze", capture], capture_output=True, text=True, check=False).stdout
    judged = re.search(r"judged (\d+) SIP messages .* with (\d+) initial", summary)
    if judged is None or int(judged[2]) < DIALOGS:
        raise SystemExit(f"the capture lacks some of the {DIALOGS} dialogs:\n{summary[-2000:]}")
    beside_tshark(f"{DIALOGS:,} dialogs of SIPp with Kamailio in {judged[1]} messages", *medians([BINARY, "analyze", capture], tshark(capture)))
