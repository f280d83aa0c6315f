"""The measurements. Each is arranged so that a noisy machine slows all of its sides alike."""

import sys
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from statistics import median

from .workers import Side, Workers

PASSES = 30
SLICE_SECONDS = 0.012

# Seconds per value.
Times = dict[Side, float]


def progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def typical(samples: Sequence[float]) -> float:
    """The median of the quickest third. A neighbour only ever adds time."""
    return median(sorted(samples)[: max(1, len(samples) // 3)])


def rounds_per_slice(workers: Workers, side: Side) -> int:
    """Sets the case up and warms it."""
    workers.run(side, 0)
    rounds = 1
    while True:
        start = time.perf_counter()
        workers.run(side, rounds)
        seconds = time.perf_counter() - start
        if seconds > SLICE_SECONDS / 4:
            return max(1, round(rounds * SLICE_SECONDS / seconds))
        rounds *= 8


def interleaved(workers: Workers, sides: Iterable[Side], passes: int = PASSES, is_quiet: bool = False) -> Times:
    """For short rounds: each pass gives every side one slice of time."""
    slices = {side: rounds_per_slice(workers, side) for side in dict.fromkeys(sides)}
    if not is_quiet:
        progress(f"{passes} passes over {len(slices)} cases")
    samples = [[workers.run(*each).elapsed for each in slices.items()] for _ in range(passes)]
    return dict(zip(slices, map(typical, zip(*samples))))


def sharing_a_core(workers: Workers, sides: Sequence[Side], seconds: float) -> list[float]:
    """For long rounds: all run at once, and each has its processor time per value."""
    progress(" and ".join(side.case for side in sides))
    # Sides that would share a process could not run at once.
    sides = [replace(side, process=side.process or index) for index, side in enumerate(sides)]
    for side in sides:
        workers.run(side, 0)
    values, end = [0] * len(sides), time.monotonic() + seconds

    def repeat(index: int) -> float:
        worker, case, spent = workers.of(sides[index]), sides[index].case, 0.0
        while not all(values) or time.monotonic() < end:
            before = worker.cpu_seconds()
            values[index] += worker.run(case, 1).values
            spent += worker.cpu_seconds() - before
            worker.run(case, 0)
        return spent / values[index]

    with ThreadPoolExecutor(len(sides)) as pool:
        return list(pool.map(repeat, range(len(sides))))
