"""Measures the Python package beside its peers and Rust, and rewrites the published figures."""

import argparse
import os
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from math import prod
from pathlib import Path
from statistics import mean, median

from against import Sample, case_sample, executable
from comparison.machine import cpu_name
from comparison.markdown import duration, megabytes, replace_blocks, table, times
from comparison.workers import ROOT, Worker, two_cores

CASES = [sys.executable, str(Path(__file__).with_name("cases.py"))]
CIPHERTEXT_BYTES = 512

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


def once(process: Worker, case: str) -> Sample:
    return lambda: process.run(case, 1).elapsed


def compared(baseline: Sample, ours: Sample, pairs: int) -> tuple[float, float, float]:
    """Both times and the baseline's over ours: medians over the quieter half of the pairs."""
    measured = sorted(((baseline(), ours()) for _ in range(pairs)), key=prod)[: (pairs + 1) // 2]
    theirs, own = (median(side) for side in zip(*measured, strict=True))
    return theirs, own, median(a / b for a, b in measured)


def paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def peers() -> str:
    with worker(CASES) as plain, worker([*CASES, "--accelerate"]) as ours:
        rows = [
            (
                "A loop of 5,000 `encrypt` after `accelerate_phe()`",
                "phe",
                "phe-encrypt/300",
                "phe-encrypt/5000",
            ),
            ("A loop of 1,000 `decrypt`, likewise", "phe", "phe-decrypt/300", "phe-decrypt/1000"),
            ("Encrypt 10,000 floats", "HEU", "heu-encrypt", "encrypt"),
            ("Decrypt them", "HEU", "heu-decrypt", "decrypt"),
            ("Multiply them by a 10,000 × 10 matrix", "HEU", "heu-matmul", "matmul"),
        ]
        lines = []
        for work, peer, theirs, own in rows:
            a, b, ratio = compared(once(plain, theirs), once(ours, own), pairs=3)
            lines.append([work, duration(b), f"{peer}, {duration(a)}", times(ratio)])
        versions = ", ".join(" ".join(pair) for pair in ours.greeting["versions"].items())
    with worker([rust_worker()]) as rust:
        machine = (
            f"Measured on {cpu_name()} with the `{rust.greeting['kernel']}` kernel, and {versions}."
        )
    return table(["Work", ">Ours", ">Peer", ">Ratio"], lines) + "\n\n" + paragraph(machine)


def rust_worker() -> Path:
    return executable(ROOT, "bench --no-run --package paillier-benches --bench arrays", "arrays")


def operations() -> str:
    with worker([rust_worker()]) as rust, worker(CASES) as python:
        lines = []
        for case, call in OPERATIONS.items():
            is_long = rust.run(case, 1).elapsed > 20e-6
            samples = [
                once(side, case) if is_long else case_sample(side, case) for side in (rust, python)
            ]
            _, own, ratio = compared(samples[0], samples[1], pairs=5 if is_long else 25)
            lines.append([call, duration(own), f"{1 / ratio - 1:+.0%}"])
    return table(["On 10,000 floats", ">Python", ">Against Rust"], lines)


def threads() -> str:
    with worker(["env", "RAYON_NUM_THREADS=1", *CASES], cores=2) as python:
        *_, ratio = compared(once(python, "threads/1"), once(python, "threads/2"), pairs=9)
    return paragraph(
        f"Two Python threads encrypt, scale and decrypt {times(ratio)} as fast as one, with the "
        "engine held to one thread."
    )


def scale() -> str:
    with worker(CASES, cores=2) as python:
        short = once(python, "at-scale/100000")
        before, long, after = short(), once(python, "at-scale/1000000")(), short()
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
