"""How long a lab with one account waits, and how often its operator starts a desk phone."""

from pathlib import Path

from measuring import compared, free_port, measure, results, run

ONE_ACCOUNT = """\
iut: { role: as, bundled: true }
users: { served: u@home1.net, unprovisioned: no@home1.net, challenged: { uri: c@home1.net, password: p } }
actions: { deposit: { call: {} } }
"""
# A tenth of the standard T1, with the tester's patience cut to match.
DESK_PHONE = """\
iut: { role: ue, bundled: true }
users: { served: { uri: u@home1.net, password: p } }
pixit: { t1: 50ms, t2: 400ms, short_grant: 2s, retry_timeout: 4s, start_timeout: 3s, notify_timeout: 1s, silence: 500ms }
"""


def beside_longest(work: Path, suite: str) -> None:
    """The bundled AS on the standard timers, with deposits by a call of 3 s."""
    profile = work / "one-account.yaml"
    profile.write_text(ONE_ACCOUNT)
    # What needs a second account is inconclusive.
    whole = measure(run(work, "--profile", profile, "--suite", suite), exits=[0, 3])
    longest = max(results(work), key=lambda case: case["duration_ms"])["id"]
    alone = measure(run(work, "--profile", profile, "--tp", longest))
    compared(f"The suite {suite} with one account", whole.wall, f"{longest} alone", alone.wall, "s")


def one_account(work: Path) -> None:
    beside_longest(work, "etsi")


def one_account_extended(work: Path) -> None:
    beside_longest(work, "extended")


def desk_phone(work: Path) -> None:
    """The bundled UE at one fixed address is started where an operator would be asked."""
    profile = work / "desk-phone.yaml"
    profile.write_text(f"{DESK_PHONE}tester: {{ address: '127.0.0.1:{free_port()}' }}\n")
    measure(run(work, "--profile", profile, "--tp", "MWI_U*", "EXT_UE_*"))
    ran = [case for case in results(work) if case.get("timeline")]
    events = [event for case in ran for event in case["timeline"]]
    starts = sum(event.get("text", "").startswith("Switch the phone on") for event in events)
    compared("Starts of a desk phone", starts, "test purposes that ran", len(ran), "")
