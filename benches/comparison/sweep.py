"""The section that checks the engine's choices among its methods, by benches/src/sweep.rs."""

from collections.abc import Iterable
from itertools import groupby

from .markdown import number, paragraph, table
from .measure import Times, interleaved, progress
from .workers import Side, Workers

FIRST_PASSES = 3
# Among hundreds of ratios, noise alone makes some large. Those above this are measured again.
DOUBTFUL = 1.05


def group_of(side: Side) -> str:
    return side.case.rpartition("/")[0]


def slowness(seconds: Times) -> dict[Side, float]:
    """Each call's time, as a multiple of that of the best other way that it may be held to."""

    def others(call: Side) -> Iterable[float]:
        for side, time in seconds.items():
            is_fair = call.case.endswith("vartime") or not side.case.endswith("vartime")
            if side != call and group_of(side) == group_of(call) and is_fair:
                yield time

    best = {side: min(others(side), default=None) for side in seconds if "/call" in side.case}
    return {call: seconds[call] / other for call, other in best.items() if other}


def sweep(workers: Workers) -> dict[str, str]:
    names = workers.of(Side("")).greeting["cases"]
    sides = [Side(name) for name in names if name.startswith("sweep-")]
    found: dict[Side, float] = {}
    for _, group in groupby(sides, group_of):
        members = list(group)
        ratios = slowness(interleaved(workers, members, FIRST_PASSES, is_quiet=True))
        if max(ratios.values()) > DOUBTFUL:
            ratios = slowness(interleaved(workers, members, is_quiet=True))
        for call, ratio in ratios.items():
            if ratio > DOUBTFUL:
                progress(f"{call.case}: {number(ratio)}×")
        found |= ratios

    def operation(call: Side) -> str:
        return call.case.removeprefix("sweep-").partition("/")[0]

    rows = []
    for name, own in groupby(sorted(found, key=operation), operation):
        ratios = {call: found[call] for call in own}
        rows.append([f"`{name}`", str(len(ratios)), f"{number(max(ratios.values()))}×"])
    columns = ["Operation", ">Cases", ">Its worst time, against the best other way"]
    progress(table(columns, rows))
    text = (
        f"In the worst of {len(found)} cases, the engine's choice took "
        f"{number(max(found.values()))}× as long as the best other way."
    )
    return {"sweep": paragraph(text)}


SECTIONS = {"sweep": sweep}
