"""The sections on the kernels: what each family reaches, and how well a process chooses."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from statistics import median

from .markdown import duration, paragraph, table, times
from .measure import interleaved, progress
from .plan import batch, case, plain_gmp, single
from .workers import Side, Workers, build

PROCESSES = 20
NEAR = 1.1
# The numbers in a call, by the role that serves it.
ROLES = {"batch": 16, "pair": 2, "lone": 1}

PAILLIER = {
    "Encrypt a batch": batch("encrypt"),
    "Encrypt a batch, with a table": batch("encrypt-table"),
    "Decrypt a batch": batch("decrypt"),
    "Encrypt one value": single("encrypt"),
    "Decrypt one value": single("decrypt"),
    "One addition": single("add"),
}
POWER_BITS = (256, 512, 1024, 1536, 2048, 3072)


def targets(workers: Workers) -> dict[str, str]:
    """The speed of each family and of OpenSSL, as times that of tuned GMP."""
    works = {name: (side, plain_gmp(side)) for name, side in PAILLIER.items()}
    for bits in POWER_BITS:
        gmp = case("power", "plain-gmp", bits)
        works[f"One power, {bits} bits"] = (case("power", "simd", bits), gmp)
    peers, known = ("openssl", "openssl-pair"), workers.of(Side("")).greeting["cases"]
    rows = {
        name: [
            gmp,
            *(replace(ours, kernel=kernel) for kernel in workers.kernels()),
            *(Side(gmp.case.replace("plain-gmp", peer)) for peer in peers),
        ]
        for name, (ours, gmp) in works.items()
    }
    seconds = interleaved(workers, (s for row in rows.values() for s in row if s.case in known))
    cells = (
        [name, duration(seconds[gmp])]
        + [times(seconds[gmp], seconds[side]) if side in seconds else "" for side in others]
        for name, (gmp, *others) in rows.items()
    )
    columns = ["Work", ">GMP", *(f">{name}" for name in (*workers.kernels(), *peers))]
    return {"targets": table(columns, cells)}


@dataclass(frozen=True)
class Trial:
    """As benches/trials.rs prints it."""

    bits: int
    power: int
    name: str
    lanes: int
    takes_batches: bool
    is_chosen: bool

    def can_take(self, count: int) -> bool:
        return self.takes_batches if count == ROLES["batch"] else self.lanes >= count

    def side(self, count: int) -> Side:
        """A pin needs a kernel for batches, which the narrower one then keeps from running."""
        pin = self.name if self.takes_batches else f"{self.name},avx2-4"
        return Side(f"role/{self.bits}/power-{self.power}-of-{count}", kernel=pin)


def fresh(workers: Workers, family: str) -> tuple[float, list[Trial]]:
    program = build(
        "bench --no-run --locked --package paillier-benches --bench trials --features peers"
    )
    pinned = ["env", f"PAILLIER_KERNEL={family}", "taskset", "-c", str(workers.cpus[-1])]
    found = json.loads(subprocess.check_output([*pinned, str(program)]))
    return found["seconds"], [Trial(*row) for row in found["trials"]]


@contextmanager
def busy(workers: Workers) -> Iterator[None]:
    """Keeps the other core multiplying long numbers."""
    loop = [sys.executable, "-c", "while True: pow(3, 7**2000, 11**2000)"]
    with subprocess.Popen(["taskset", "-c", str(workers.cpus[0]), *loop]) as process:
        try:
            yield
        finally:
            process.kill()


def serving(trials: list[Trial], count: int) -> Trial:
    chosen = sorted((trial for trial in trials if trial.is_chosen), key=lambda t: t.lanes)
    return next((trial for trial in chosen if trial.lanes >= count), chosen[-1])


def choice(workers: Workers) -> dict[str, str]:
    """Whole powers on each pinned kernel say which is best, apart from the engine's own timing."""
    families = workers.kernels()
    _, every = fresh(workers, families[0])
    seconds = interleaved(
        workers, (t.side(n) for t in every for n in ROLES.values() if t.can_take(n)), passes=9
    )

    def slowness(trials: list[Trial], size: tuple[int, int], count: int) -> float:
        own = [trial for trial in trials if (trial.bits, trial.power) == size]
        best = min(seconds[trial.side(count)] for trial in own if trial.can_take(count))
        return seconds[serving(own, count).side(count)] / best

    runs = {(f, "idle"): [fresh(workers, f) for _ in range(PROCESSES)] for f in families}
    with busy(workers):
        runs |= {(f, "busy"): [fresh(workers, f) for _ in range(PROCESSES)] for f in families}
    rows, fewest = [], PROCESSES
    for size in dict.fromkeys((trial.bits, trial.power) for trial in every):
        for role, count in ROLES.items():
            found = [[slowness(trials, size, count) for _, trials in run] for run in runs.values()]
            near = [sum(ratio <= NEAR for ratio in ratios) for ratios in found]
            own = (n for n, (family, _) in zip(near, runs, strict=True) if family == families[0])
            fewest = min(fewest, *own)
            cells = (f"{n}, worst {max(r):.2f}" for n, r in zip(near, found, strict=True))
            rows.append([*map(str, size), role, *cells])
    progress(table(["Bits", "Power", "Role", *(f">{f}, {load}" for f, load in runs)], rows))
    first_call = median(spent for spent, _ in runs[families[0], "idle"])
    text = (
        f"Choosing the kernels for a 2048-bit key takes {duration(first_call)}, once in a process. "
        f"At each size and for each count of numbers, at least {fewest} of {PROCESSES} fresh "
        f"processes chose a kernel within {NEAR - 1:.0%} of the best, also with the other core busy."
    )
    return {"choice": paragraph(text)}


SECTIONS = {"targets": targets, "choice": choice}
