"""The measurements. Each is arranged so that a noisy machine slows both of its sides alike."""

import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from . import plan
from .plan import Pair
from .workers import Side, Workers

PASSES = 9
# Building a table is slow, so it is timed in one pass of this many.
BUILD_EVERY = 4
SLICE_SECONDS = 0.012
# Two threads suffer the noise of both cores, so their rows get this many samples in a pass.
THREAD_SAMPLES = 4

# The naive shuffle is slow: this many runs at the target size, and one at the smallest sizes.
NAIVE_RUNS = 1
NAIVE_SMALL_PLAYERS = 32
SMALL_SHUFFLE_RUNS = 3


def progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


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


def rounds(workers: Workers) -> dict[str, Any]:
    """For each pair and pass: our time, and the mean of the baseline's just before and after."""
    kernels = workers.other_kernels()
    quick, builds = plan.quick_pairs(kernels), [plan.build(table) for table in plan.TABLES]
    progress("Setting up")
    sides = dict.fromkeys(side for pair in quick for side in (pair.ours, pair.baseline))
    slices = {side: rounds_per_slice(workers, side) for side in sides}

    def one_slice(side: Side) -> float:
        return workers.run(side, slices.get(side, 1)).elapsed

    quick += [pair for pair in quick if pair.baseline.each_core] * (THREAD_SAMPLES - 1)
    samples: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for index in range(PASSES):
        progress(f"Pass {index + 1} of {PASSES}")
        for baseline, pairs in by_baseline(quick + (builds if index % BUILD_EVERY == 0 else [])):
            before = one_slice(baseline)
            for pair in pairs:
                ours, after = one_slice(pair.ours), one_slice(baseline)
                samples[str(pair)].append((ours, (before + after) / 2))
                before = after
    return {"kernels": kernels, "passes": PASSES, "samples": samples}


def by_baseline(pairs: Sequence[Pair]) -> list[tuple[Side, list[Pair]]]:
    baselines = dict.fromkeys(pair.baseline for pair in pairs)
    return [(side, [pair for pair in pairs if pair.baseline == side]) for side in baselines]


def shuffle_side(protocol: str, players: int) -> Side:
    return Side(f"shuffle/{players}/{protocol}", cores=2)


def shuffles(workers: Workers) -> dict[str, Any]:
    """Whole runs on two cores. Ours run before and after each of the naive shuffle's."""
    runs: dict[str, list[dict[str, float]]] = defaultdict(list)

    def run(protocol: str, players: int) -> None:
        side = shuffle_side(protocol, players)
        timing = asdict(workers.run(side, 1))
        runs[str(side)].append({name: players * seconds for name, seconds in timing.items()})

    progress(f"Shuffling {plan.TARGET_PLAYERS} values, beside the naive shuffle")
    for index in range(NAIVE_RUNS + 1):
        for _ in range(SMALL_SHUFFLE_RUNS):
            run("paper", plan.TARGET_PLAYERS)
        if index < NAIVE_RUNS:
            run("naive-gmp", plan.TARGET_PLAYERS)

    for players in plan.SHUFFLE_PLAYERS:
        progress(f"Shuffling {players} values")
        small = players <= plan.TARGET_PLAYERS
        for _ in range(SMALL_SHUFFLE_RUNS if small else 1):
            for protocol in ("paper", "keyed", "mix-3", "mix-5"):
                if (protocol, players) != ("paper", plan.TARGET_PLAYERS):
                    run(protocol, players)
        if players <= NAIVE_SMALL_PLAYERS:
            run("naive-gmp", players)
    return runs


def scale(workers: Workers) -> dict[str, Any]:
    return {"batches": long_batches(workers), "tables": table_bytes(workers)}


def long_batches(workers: Workers) -> dict[str, dict[str, float]]:
    """Processor time per value and peak memory, each case in a process of its own.

    The long batch shares its core with as many short ones as make up its length.
    """
    progress(f"Batches of up to {max(plan.LONG_BATCHES):,} values")
    jobs = [
        (workers.fresh([cpu]), f"long-{work}/2048/{count}", count)
        for work, cpu in [*zip(("encrypt", "decrypt"), workers.cpus), ("hold", workers.cpus[0])]
        for count in plan.LONG_BATCHES
    ]
    for worker, case, _ in jobs:
        worker.run(case, 0)
    values = max(plan.LONG_BATCHES)
    before = [worker.cpu_seconds() for worker, _, _ in jobs]
    for worker, case, count in jobs:
        worker.start(case, values // count)
    measured = {}
    for (worker, case, _), start in zip(jobs, before):
        worker.finish()
        seconds = (worker.cpu_seconds() - start) / values
        measured[case] = {"seconds": seconds, "bytes": worker.peak_bytes()}
    return measured


def table_bytes(workers: Workers) -> dict[str, dict[str, int]]:
    """By kernel, what each table adds to a new process that has already encrypted without it."""
    progress("Sizes of tables")

    def growth(table: plan.Table, kernel: str) -> int:
        worker = workers.fresh(workers.cpus[:1], kernel)
        worker.run(plan.batch(table.without_it).ours.case, 1)
        before = worker.resident_bytes()
        worker.run(plan.batch(table.with_it).ours.case, 0)
        return worker.resident_bytes() - before

    kernels = ["", *workers.other_kernels()[-1:]]
    return {kernel: {t.build: growth(t, kernel) for t in plan.TABLES} for kernel in kernels}
