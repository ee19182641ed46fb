"""The memory and the CPU for a crowd of subscribers on Kamailio, beside SIPp with the same messages."""

import json
import os
from pathlib import Path

from measuring import BINARY, ROOT, Command, compared, kamailio, measure_with_memory, sipp

SIZE = int(os.environ.get("CROWD", "50000"))
RATE = 2000
KAMAILIO_MEGABYTES = 2048


def tester(target: str, work: Path) -> Command:
    profile = work / "crowd.yaml"
    profile.write_text((ROOT / "profiles/kamailio.yaml").read_text().replace("{1..1000}", f"{{1..{SIZE}}}"))
    together: Command = ["--tp", "MWI_N03_003", "--repeat", SIZE, "--together", "--rate", RATE]
    return [BINARY, "run", "--out", work / "out", "--profile", profile, "--target", target, *together]


def peer(target: str, work: Path) -> Command:
    """Each dialog pauses after its first NOTIFY for as long as it takes to start all."""
    scenario = work / "subscribe-hold-and-end.xml"
    plain = (ROOT / "benches/sipp/subscribe-and-end.xml").read_text()
    before, unsubscribe, after = plain.rpartition('<send retrans="500">')
    scenario.write_text(f'{before}<pause milliseconds="{SIZE * 1000 // RATE}"/>{unsubscribe}{after}')
    return [*sipp(scenario, target, work, SIZE, RATE, users=SIZE), "-l", SIZE]


def crowd(work: Path) -> None:
    """Each side gets a fresh server. CROWD in the environment sets another size."""
    with kamailio(KAMAILIO_MEGABYTES) as (_, target):
        # A stall of the machine costs some runs their pass, which the last line shows.
        ours, our_memory = measure_with_memory(tester(target, work), exits=[0, 1, 3])
    with kamailio(KAMAILIO_MEGABYTES) as (_, target):
        theirs, their_memory = measure_with_memory(peer(target, work), exits=[0, 1])
    repeats = json.loads((work / "out/results.json").read_text())["results"][0]["repeats"]
    compared(f"Memory for {SIZE:,} subscribers at once", our_memory, "SIPp", their_memory, "MiB")
    compared("CPU for them", ours.cpu, "SIPp", theirs.cpu, "s")
    print(f"  {repeats['subscribed_at_once']:,} were subscribed at once; {repeats['verdicts']}")
