"""Measures degrees 2 and 3 and threshold decryption, and rewrites their figures in the manual.

Run it as `benches/with-tuned-gmp python3 benches/degrees.py`. Needs Linux and an idle machine.
"""

import os
import subprocess
import sys
import textwrap
import time
from contextlib import ExitStack
from math import prod
from pathlib import Path
from statistics import median

from against import executable
from comparison.machine import cpu_name
from comparison.markdown import duration, replace_blocks, table, times
from comparison.workers import ROOT, Worker

PASSES = 9
PASS_SECONDS = 1.0
# A pass as long as this is made only once.
LONG_SECONDS = 4.0
KEYS = 21

# A work, its case, and the case that it is compared with.
Row = tuple[str, str, str]

AGAINST_GMP: list[Row] = [
    *(
        (f"{work.title()} a batch, degree {degree}", f"{case}/simd-batch", f"{case}/plain-gmp")
        for work in ("encrypt", "decrypt")
        for degree in (2, 3)
        for case in [f"{work}/2048-s{degree}"]
    ),
    (
        "Open 1,000 ciphertexts, with the proof",
        "threshold-open/2048/simd",
        "threshold-open/2048/plain-gmp",
    ),
]
AGAINST_OURS: list[Row] = [
    ("Verify that part; against opening", "threshold-verify/2048/simd", "threshold-open/2048/simd"),
    (
        "Verify and combine three parts; against opening",
        "threshold-combine/2048/simd",
        "threshold-open/2048/simd",
    ),
    *(
        (f"{work}, degree {degree}; against degree 1", f"{case}-{degree}", f"{case}-1")
        for work, case in [
            ("Encrypt packed, with a table", "encrypt-packed-table/2048/degree"),
            ("Decrypt packed", "decrypt-packed-long/2048/degree"),
        ]
        for degree in (2, 3)
    ),
]


def one_round(worker: Worker, case: str) -> tuple[float, float]:
    """Its seconds, and its count of values."""
    worker.run(case, 0)
    start = time.perf_counter()
    per_value = worker.run(case, 1).elapsed
    seconds = time.perf_counter() - start
    return seconds, round(seconds / per_value)


class Comparison:
    """Two cases that run at once on one core, for about as long, and meet the same disturbances."""

    def __init__(self, workers: list[Worker], cases: list[str]) -> None:
        sizes = [one_round(worker, case) for worker, case in zip(workers, cases, strict=True)]
        self.seconds = max(PASS_SECONDS, *(seconds for seconds, _ in sizes))
        self.sides = [
            (worker, case, round(self.seconds / seconds), values)
            for worker, case, (seconds, values) in zip(workers, cases, sizes, strict=True)
        ]
        self.passes: list[list[float]] = []

    def run(self) -> None:
        if self.passes and self.seconds > LONG_SECONDS:
            return
        before = [worker.cpu_seconds() for worker, *_ in self.sides]
        for worker, case, rounds, _ in self.sides:
            worker.start(case, rounds)
        self.passes.append([])
        for (worker, _, rounds, values), start in zip(self.sides, before, strict=True):
            worker.finish()
            self.passes[-1].append((worker.cpu_seconds() - start) / (rounds * values))

    def cells(self, is_speed: bool) -> list[str]:
        """The first case's time per value, and a ratio, from the quickest third of the passes."""
        quiet = sorted(self.passes, key=prod)[: max(1, len(self.passes) // 3)]
        ratio = median(other / ours if is_speed else ours / other for ours, other in quiet)
        return [duration(median(ours for ours, _ in quiet)), times(ratio)]


def measure(program: Path) -> str:
    with ExitStack() as stack:
        workers = [Worker([program], [max(os.sched_getaffinity(0))], "") for _ in range(2)]
        for worker in workers:
            stack.callback(worker.stop)
        rows = {work: Comparison(workers, cases) for work, *cases in AGAINST_GMP + AGAINST_OURS}
        for _ in range(PASSES):
            for comparison in rows.values():
                comparison.run()
        speeds = [[work, *rows[work].cells(is_speed=True)] for work, *_ in AGAINST_GMP]
        costs = [[work, *rows[work].cells(is_speed=False)] for work, *_ in AGAINST_OURS]
        keys = sorted(workers[0].run("keygen-safe/2048/simd", 1).elapsed for _ in range(KEYS))
        greeting = workers[0].greeting
    sentences = (
        f"Of {KEYS} keys from safe primes, the median took {duration(median(keys))} and the "
        f"slowest {duration(keys[-1])}. Measured on {cpu_name()} with the `{greeting['kernel']}` "
        f"kernel, and GMP {greeting['versions']['GMP']}."
    )
    return "\n\n".join(
        [
            table(["Work", ">Time", ">Speed against plain GMP"], speeds),
            table(["Work", ">Time", ">Time against the other"], costs),
            textwrap.fill(sentences, 100),
        ]
    )


def main() -> None:
    build = "bench --locked --no-run --package paillier-benches --features gmp --bench worker"
    target = os.environ.get("CARGO_TARGET_DIR", "target")
    figures = measure(executable(ROOT, build, "worker", target))
    print(figures)
    replace_blocks(ROOT / "docs" / "performance.md", {"degrees": figures})


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(f"error: {error}")
