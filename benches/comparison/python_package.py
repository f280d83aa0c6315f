"""Measures the Python package beside its peers and Rust, and rewrites the published figures."""

import argparse
import os
import sys
import textwrap
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import mean, median

from against import executable
from comparison.machine import cpu_name
from comparison.markdown import duration, megabytes, replace_blocks, table, times
from comparison.workers import ROOT, Worker, two_cores

CASES = [sys.executable, str(Path(__file__).with_name("cases.py"))]
CIPHERTEXT_BYTES = 512
# Otherwise the largest block that a process happens to have freed decides whether glibc returns
# each result's pages to the kernel.
STEADY_HEAP = ["env", f"MALLOC_TRIM_THRESHOLD_={1 << 30}", f"MALLOC_MMAP_THRESHOLD_={32 << 20}"]

OPERATIONS = {
    "encrypt": "`public.encrypt(v)`",
    "encrypt-packed": "`public.encrypt_packed(v, headroom=1000)`",
    "decrypt": "`secret.decrypt(x)`",
    "add": "`x + x`",
    "subtract": "`x - x`",
    "add-plain": "`x + v`",
    "scale": "`x * 3`",
    "multiply": "`x * v`",
    "matmul": "`x @ m`, 10 columns",
    "sum": "`x.sum()`",
    "sum-rows": "`x.reshape(-1, 10).sum(axis=1)`",
    "cumsum": "`x.cumsum()`",
    "histograms": "`x.sum_by_bucket(b, 32)`, 10 features",
    "join": "`np.concatenate([x[1:], x[:1]])`",
    "to-bytes": "`x.to_bytes()`",
    "from-bytes": "`from_bytes`",
}


@contextmanager
def worker(command: Sequence[str | Path], cores: int = 1) -> Iterator[Worker]:
    started = Worker(command, two_cores()[-cores:], os.environ.get("PAILLIER_KERNEL", ""))
    try:
        yield started
    finally:
        started.stop()


@dataclass(frozen=True)
class Side:
    process: Worker
    case: str
    values: int = 10_000


def sharing_a_core(sides: Sequence[Side], seconds: float) -> list[float]:
    """Each side's processor time for a value. They run at once, so that noise hits both alike."""
    for side in sides:
        side.process.run(side.case, 0)
    rounds, spent, end = [0] * len(sides), [0.0] * len(sides), time.monotonic() + seconds

    def repeat(index: int) -> None:
        process, case = sides[index].process, sides[index].case
        while not all(rounds) or time.monotonic() < end:
            if rounds[index] and case.startswith("phe-"):
                process.run(case, 0)
            before = process.cpu_seconds()
            process.run(case, 1)
            spent[index] += process.cpu_seconds() - before
            rounds[index] += 1

    with ThreadPoolExecutor(len(sides)) as pool:
        list(pool.map(repeat, range(len(sides))))
    return [spent[at] / rounds[at] / side.values for at, side in enumerate(sides)]


def paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def peers() -> str:
    with worker(CASES) as plain, worker([*CASES, "--accelerate"]) as ours:
        rows = [
            (
                "A loop of 5,000 `encrypt` after `accelerate_phe()`",
                "phe-encrypt",
                100,
                "phe-encrypt",
                5000,
            ),
            ("A loop of `decrypt`, likewise", "phe-decrypt", 100, "phe-decrypt", 300),
            ("Encrypt 10,000 floats", "heu-encrypt", 10_000, "encrypt", 10_000),
            ("Decrypt them", "heu-decrypt", 2000, "decrypt", 10_000),
            ("Multiply them by a 10,000 × 10 matrix", "heu-matmul", 10_000, "matmul", 10_000),
        ]
        lines = []
        for work, theirs, their_count, own, count in rows:
            sides = [
                Side(plain, f"{theirs}/{their_count}", their_count),
                Side(ours, f"{own}/{count}", count),
            ]
            a, b = sharing_a_core(sides, seconds=15)
            peer = "HEU" if theirs.startswith("heu") else "phe"
            lines.append([work, duration(b), f"{peer}, {duration(a)}", times(a / b)])
        versions = ", ".join(" ".join(pair) for pair in ours.greeting["versions"].items())
    with worker([rust_worker()]) as rust:
        machine = (
            f"Measured on {cpu_name()} with the `{rust.greeting['kernel']}` kernel, and {versions}."
        )
    return table(["Work", ">Ours", ">Peer", ">Ratio"], lines) + "\n\n" + paragraph(machine)


def rust_worker() -> Path:
    return executable(ROOT, "bench --no-run --package paillier-benches --bench arrays", "arrays")


def operations() -> str:
    with worker([*STEADY_HEAP, rust_worker()]) as rust, worker([*STEADY_HEAP, *CASES]) as python:
        lines = []
        for case, call in OPERATIONS.items():
            native, own = sharing_a_core([Side(rust, case), Side(python, case)], seconds=5)
            lines.append([call, duration(own), f"{own / native - 1:+.0%}"])
    return table(["On 10,000 floats", ">Python", ">Against Rust"], lines)


def threads() -> str:
    with worker(["env", "RAYON_NUM_THREADS=1", *CASES], cores=2) as python:
        pairs = ([python.run(f"threads/{n}", 1).elapsed for n in (1, 2)] for _ in range(9))
        ratio = median(one / two for one, two in pairs)
    return paragraph(
        f"Two Python threads encrypt, scale and decrypt {times(ratio)} as fast as one, with the "
        "engine held to one thread."
    )


def scale() -> str:
    with worker(CASES, cores=2) as python:
        counts = (100_000, 1_000_000, 100_000)
        before, long, after = (python.run(f"at-scale/{count}", 1).elapsed for count in counts)
        peak = python.peak_bytes()
    return paragraph(
        f"A million floats are encrypted by the key's owner, summed and decrypted in {duration(long * 1e6)} "
        f"on two cores, {long / mean([before, after]) - 1:+.0%} a value against 100,000. The process "
        f"peaks at {megabytes(peak)}, {times(peak / CIPHERTEXT_BYTES / 1e6)} the ciphertexts' stored size."
    )


def spark() -> str:
    from .on_spark import measure

    os.sched_setaffinity(0, two_cores())
    local, distributed = measure()
    return paragraph(
        f"Two running Spark executors encrypt 200,000 rows into Parquet at {duration(distributed)} a "
        f"row, tables included: {local / distributed:.0%} of the speed of two local threads."
    )


def main() -> None:
    parts: dict[str, Callable[[], str]] = {
        part.__name__: part for part in (peers, operations, threads, scale, spark)
    }
    parser = argparse.ArgumentParser(prog="benches/compare-python", description=__doc__)
    parser.add_argument("--only", choices=list(parts), nargs="*", default=list(parts))
    chosen = parser.parse_args().only
    rust_worker()
    for name in chosen:
        text = parts[name]()
        print(text, flush=True)
        replace_blocks(ROOT / "docs" / "performance.md", {f"python-{name}": text})


main()
