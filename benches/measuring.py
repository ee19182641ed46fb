"""Starts, times and stops the programs that the benchmark compares."""

import contextlib
import json
import os
import re
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BINARY = Path(os.environ.get("MWI_TTF", ROOT / "target/release/mwi-ttf")).resolve()

Command = Sequence[str | int | Path]


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float


def words(command: Command) -> list[str]:
    return [str(word) for word in command]


def measure(command: Command, exits: Sequence[int] = (0,)) -> Cost:
    """Runs a command to its end. Any other exit code than those given ends the benchmark."""
    with tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(words(command), stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in exits:
            errors.seek(0)
            printed = errors.read().decode(errors="replace")[-2000:]
            raise SystemExit(f"{' '.join(words(command))}\nexited with {process.returncode}: {printed}")
    return Cost(wall, usage.ru_utime + usage.ru_stime)


def measure_with_memory(command: Command, exits: Sequence[int] = (0,)) -> tuple[Cost, float]:
    """Also the peak in MiB. GNU time takes it, since a child of this script would start out at the script's size."""
    with tempfile.NamedTemporaryFile("r") as report:
        cost = measure(["time", "-f", "%M", "-o", report.name, *command], exits)
        return cost, int(report.read().split()[-1]) / 1024


def compared(what: str, ours: float, peer: str, theirs: float, unit: str) -> None:
    print(f"{what}: {ours:.4g} {unit}; {peer}: {theirs:.4g} {unit}; ratio {ours / theirs:.2f}", flush=True)


def run(work: Path, *arguments: str | int | Path) -> Command:
    return [BINARY, "run", "--out", work / "out", *arguments]


def results(work: Path) -> list[dict[str, Any]]:
    return list(json.loads((work / "out/results.json").read_text())["results"])


def free_port() -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextlib.contextmanager
def serving(command: Command, ready: str) -> Iterator[tuple[int, str]]:
    """Runs a server, and gives its process id and the first group of `ready` once it has printed that."""
    with subprocess.Popen(words(command), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            found = next((found for line in server.stdout or [] if (found := re.search(ready, line))), None)
            if found is None:
                raise SystemExit(f"{command[0]} did not start; run it by hand to see why")
            yield server.pid, found[1]
        finally:
            server.terminate()


def kamailio(megabytes: int = 64) -> contextlib.AbstractContextManager[tuple[int, str]]:
    return serving([ROOT / "tests/interop/kamailio/start", "as", free_port(), megabytes], r"ready on ([\d.:]+)")


def sipp(scenario: str | Path, target: str, work: Path, calls: int, rate: int, users: int = 1000) -> Command:
    names = work / "users.csv"
    names.write_text("SEQUENTIAL\n" + "".join(f"user{number}\n" for number in range(1, min(calls, users) + 1)))
    place = ["-i", "127.0.0.1", "-p", free_port(), "-ci", "127.0.0.1", "-buff_size", 4 << 20, "-nostdin"]
    return ["sipp", target, "-sf", ROOT / "benches/sipp" / scenario, "-inf", names, "-m", calls, "-r", rate, *place]
