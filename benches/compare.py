#!/usr/bin/env python3
"""Measures mwi-ttf beside SIPp and tshark, on loopback.

Usage: benches/compare.py [NAME...], after `cargo build --release` and tests/interop/install.
"""

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from analysis import analyze, analyze_dialogs
from crowd import crowd
from measuring import (
    BINARY,
    ROOT,
    compared,
    free_port,
    kamailio,
    measure,
    measure_with_memory,
    results,
    run,
    serving,
    sipp,
)
from waiting import desk_phone, one_account, one_account_extended

KAMAILIO = ROOT / "profiles/kamailio.yaml"
FIRST = "MWI_N03_001"
# The same messages, but it asks for no summary, which Kamailio has only after a PUBLISH.
PLAIN = "MWI_N03_003"


def first_verdict(work: Path) -> None:
    ours, theirs = [], []
    with kamailio() as (_, target):
        for number in range(51):
            ours.append(measure(run(work / str(number), "--target", target, "--tp", PLAIN)).wall)
            theirs.append(measure(sipp("subscribe.xml", target, work, calls=1, rate=1000)).wall)
    compared("One test purpose, median of 51", statistics.median(ours) * 1e3, "SIPp", statistics.median(theirs) * 1e3, "ms")


def suite(work: Path) -> None:
    with kamailio() as (_, target):
        whole = measure(run(work, "--profile", KAMAILIO, "--target", target), exits=[1])
        longest = max(results(work), key=lambda case: case["duration_ms"])["id"]
        alone = measure(run(work, "--profile", KAMAILIO, "--target", target, "--tp", longest))
    compared("The 38 on Kamailio", whole.wall, f"{longest} alone", alone.wall, "s")


def bundled(work: Path) -> None:
    print(f"All 46 on the bundled IUTs, slowest of 3: {max(measure(run(work)).wall for _ in range(3)):.2f} s")


def cpu(work: Path) -> None:
    """Each side gets a fresh server in each round, so that neither meets the other's leftovers."""
    runs, rate, ours, theirs = 10_000, 2000, [], []
    for _ in range(11):
        with kamailio(2048) as (_, target):
            repeated = run(work, "--profile", KAMAILIO, "--target", target, "--tp", PLAIN, "--repeat", runs, "--rate", rate)
            ours.append(measure(repeated).cpu / runs)
        with kamailio(2048) as (_, target):
            # SIPp exits with 1 when a stall of the machine costs it a call. A call cut short only lowers its figure.
            theirs.append(measure(sipp("subscribe-and-end.xml", target, work, runs, rate), exits=[0, 1]).cpu / runs)
    compared("CPU for each run, median of 11", statistics.median(ours) * 1e6, "SIPp", statistics.median(theirs) * 1e6, "us")


def soak(work: Path) -> None:
    command = run(work, "--tp", FIRST, "--repeat", 1_000_000, "--fault", "grant-zero/1000")
    cost, memory = measure_with_memory(command, exits=[1])
    verdicts = results(work)[0]["repeats"]["verdicts"]
    print(f"A million runs with a fault in every thousandth: {verdicts}, {cost.wall:.0f} s, {memory:.0f} MiB")


def subscriptions(work: Path) -> None:
    target = f"127.0.0.1:{free_port()}"
    with serving([BINARY, "serve", "as", "--listen", target], r"control ([\d.:]+)") as (process, control):
        measure(sipp("subscribe.xml", target, work, calls=100_000, rate=4000))
        held = subprocess.check_output([BINARY, "control", control, "clear"], text=True).split("of ")[-1].strip()
        memory = int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(process)])) / 1024
    print(f"Subscriptions held by the reference AS: {held}, in {memory:.0f} MiB")


ALL: list[Callable[[Path], None]] = [
    one_account,
    one_account_extended,
    desk_phone,
    first_verdict,
    suite,
    bundled,
    cpu,
    crowd,
    analyze,
    analyze_dialogs,
    soak,
    subscriptions,
]

if __name__ == "__main__":
    by_name = {benchmark.__name__: benchmark for benchmark in ALL}
    if not set(sys.argv[1:]) <= by_name.keys():
        sys.exit(f"{__doc__}The names are: {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        with tempfile.TemporaryDirectory() as scratch:
            by_name[name](Path(scratch))
