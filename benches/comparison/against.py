"""Measures this tree against an earlier commit, both built here and interleaved on one core.

It prints a table of how many times as fast this tree is. Needs Linux, git and an idle machine.
"""

import argparse
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from math import prod
from pathlib import Path
from statistics import median

from comparison.markdown import duration
from comparison.workers import ROOT, Worker

SLICE_SECONDS = 0.01
# A neighbour can be busy for seconds on end. The short batches are too many for that.
CASE_SECONDS = 4.0
SHORT_BATCH_SECONDS = 0.7
FEWEST_PAIRS = 6
COMMAND_PAIRS = 15
PRICES = 10_000

# Cases of everyday.rs.
EVERYDAY = (
    *(f"{work}/2048/0" for work in ("encrypt", "decrypt", "mul", "add")),
    "decrypt-i64/2048/2000",
    "decrypt-i64/2048/96",
    *(f"encrypt-{table}/2048/128" for table in ("table", "owner-table", "short")),
    "encrypt/2048/16",
    "encrypt/4096/8",
    "decrypt/2048/16",
    "load-sum/2048/10000",
    "load-each-sum/2048/10000",
)
SHORT_WORKS = ("encrypt", "encrypt-owner", "encrypt-table", "encrypt-owner-table", "encrypt-short")
SHORT_BATCHES = tuple(
    f"{work}/2048/{count}"
    for work in (*SHORT_WORKS, "decrypt", "decrypt-i64")
    for count in range(1, 18)
)
PARTS = ("everyday", "commands", "short-batches")

# Runs one sample, and returns its seconds per value.
Sample = Callable[[], float]


@dataclass(frozen=True)
class Programs:
    everyday: Path
    paillier: Path
    worker: Path | None


def executable(tree: Path, command: str, name: str, target: str = "target") -> Path:
    """Builds under the tree by default, since cargo cannot tell two checkouts apart."""
    options = ["--message-format=json-render-diagnostics", f"--target-dir={tree / target}"]
    cargo = ["cargo", *command.split(), *options]
    output = subprocess.run(cargo, cwd=tree, stdout=subprocess.PIPE, check=True).stdout
    messages = map(json.loads, output.splitlines())
    found = (m for m in messages if m.get("executable") and m["target"]["name"] == name)
    return Path(next(found)["executable"])


def build(tree: Path, with_worker: bool) -> Programs:
    bench = "bench --no-run --package paillier-benches --features gmp --bench"
    return Programs(
        executable(tree, f"{bench} everyday", "everyday"),
        executable(tree, "build --release --package paillier-cli", "paillier"),
        executable(tree, f"{bench} worker", "worker") if with_worker else None,
    )


def export(commit: str) -> Path:
    """The commit's files, with today's everyday.rs as one of its benchmarks."""
    git = ["git", "-C", str(ROOT)]
    name = subprocess.check_output([*git, "rev-parse", "--short=12", commit], text=True).strip()
    tree = ROOT / "target" / "against" / name
    if not (tree / "Cargo.toml").exists():
        tree.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output([*git, "archive", name])
        subprocess.run(["tar", "-x"], input=archive, cwd=tree, check=True)
    shutil.copy2(ROOT / "benches" / "everyday.rs", tree / "benches")
    manifest = tree / "benches" / "Cargo.toml"
    if "everyday.rs" not in manifest.read_text():
        entry = '\n[[bench]]\nname = "everyday"\npath = "everyday.rs"\nharness = false\n'
        manifest.write_text(manifest.read_text() + entry)
    return tree


def case_sample(worker: Worker, case: str) -> Sample:
    worker.run(case, 1)
    start = time.perf_counter()
    worker.run(case, 1)
    rounds = max(1, round(SLICE_SECONDS / (time.perf_counter() - start)))
    return lambda: worker.run(case, rounds).elapsed


def command_sample(command: Sequence[str | Path], cpu: int, kernel: str) -> Sample:
    pinned = ["taskset", "--cpu-list", str(cpu), *command]
    environment = os.environ | {"PAILLIER_KERNEL": kernel}

    def sample() -> float:
        start = time.perf_counter()
        subprocess.run(pinned, env=environment, capture_output=True, check=True)
        return time.perf_counter() - start

    return sample


def row(name: str, samples: Sequence[Sample], fewest: int, seconds: float = 0) -> str:
    """Medians over the quietest third of the pairs, as in the comparison, and over all."""
    pairs: list[tuple[float, float]] = []
    end = time.monotonic() + seconds
    while len(pairs) < fewest or time.monotonic() < end:
        pairs.append((samples[0](), samples[1]()))
    quiet = sorted(pairs, key=prod)[: len(pairs) // 3]
    times = [duration(median(pair[side] for pair in quiet)) for side in (0, 1)]
    ratios = [f"{median(old / new for old, new in some):.2f}" for some in (quiet, pairs)]
    return f"| {' | '.join([name, *times, *ratios])} |"


def case_rows(
    programs: Sequence[Path], cases: Sequence[str], cpu: int, kernel: str, seconds: float
) -> Iterator[str]:
    with ExitStack() as stack:
        workers = [Worker([program], [cpu], kernel) for program in programs]
        for worker in workers:
            stack.callback(worker.stop)
        for case in cases:
            samples = [case_sample(worker, case) for worker in workers]
            yield row(case, samples, FEWEST_PAIRS, seconds)


def command_rows(programs: Sequence[Path], cpu: int, kernel: str) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as directory:
        key, prices, encrypted = (Path(directory, name) for name in ("key", "prices", "encrypted"))
        prices.write_text("".join(f"{random.lognormvariate(3, 1.5):.2f}\n" for _ in range(PRICES)))
        steps: list[list[str | Path]] = [
            ["keygen", key, "--bits", "2048"],
            ["encrypt", key, prices, "--output", encrypted],
        ]
        for step in steps:
            subprocess.run([programs[0], *step], capture_output=True, check=True)
        commands: list[tuple[list[str | Path], int]] = [
            (["decrypt", key, encrypted], FEWEST_PAIRS),
            # The search for its two keys takes a random time.
            (["shuffle"], COMMAND_PAIRS),
        ]
        for arguments, pairs in commands:
            samples = [command_sample([program, *arguments], cpu, kernel) for program in programs]
            yield row(f"paillier {arguments[0]}", samples, pairs)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 benches/against.py", description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--only", choices=["build", *PARTS], nargs="*", default=PARTS)
    parser.add_argument("--cases", nargs="+", default=[], help="also these cases of `cargo bench`")
    arguments = parser.parse_args()
    both = [build(tree, bool(arguments.cases)) for tree in (export(arguments.commit), ROOT)]
    cpu, kernel = max(os.sched_getaffinity(0)), os.environ.get("PAILLIER_KERNEL", "")
    everyday = [programs.everyday for programs in both]
    parts = {
        "everyday": case_rows(everyday, EVERYDAY, cpu, kernel, CASE_SECONDS),
        "commands": command_rows([programs.paillier for programs in both], cpu, kernel),
        "short-batches": case_rows(everyday, SHORT_BATCHES, cpu, kernel, SHORT_BATCH_SECONDS),
    }
    chosen = [rows for part, rows in parts.items() if part in arguments.only]
    if workers := [programs.worker for programs in both if programs.worker]:
        chosen.append(case_rows(workers, arguments.cases, cpu, kernel, CASE_SECONDS / 2))
    print(f"| Work | {arguments.commit} | This tree | Ratio, quietest third | Ratio, all |")
    print("|---|--:|--:|--:|--:|")
    for rows in chosen:
        for line in rows:
            print(line, flush=True)


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(f"error: {error}")
