"""The sections on the Python package: beside its peers, and beside Rust."""

import os
from collections.abc import Iterable
from importlib.metadata import version

from .markdown import duration, paragraph, ratio, size, table, times
from .measure import interleaved, progress, sharing_a_core
from .workers import Side, Workers

CIPHERTEXT_BYTES = 512
# Otherwise the largest block that a process happens to have freed decides whether glibc returns
# each result's pages to the kernel.
STEADY_HEAP = (f"MALLOC_TRIM_THRESHOLD_={1 << 30}", f"MALLOC_MMAP_THRESHOLD_={32 << 20}")

# Our case, and the peer's.
PEERS = {
    "A loop of 5,000 `encrypt` after `accelerate_phe()`": "loop-encrypt 5000/accelerated 100/phe",
    "A loop of `decrypt`, likewise": "loop-decrypt 300/accelerated 100/phe",
    "Encrypt 10,000 floats": "array-encrypt 10000/python 10000/heu",
    "Decrypt them": "array-decrypt 10000/python 2000/heu",
    "Multiply them by a 10,000 × 10 matrix": "array-matmul 10000/python 10000/heu",
}

PHE_CALLS = {
    "add": "`a + b`",
    "subtract": "`a - b`",
    "add-float": "`a + 0.1`",
    "times-3": "`a * 3`",
    "times-minus-1": "`a * -1`",
    "times-long": "`a * 2**40`",
    "times-minus-long": "`a * -2**80`",
    "many-keys": "`x * 3` and `x * 2**100`, under 17 keys in turn",
    "unpickled": "Unpickle a secret key, and decrypt",
}

OPERATIONS = {
    "encrypt": "`public.encrypt(v)`",
    "encrypt-packed": "`public.encrypt_packed(v, headroom=1000)`",
    "decrypt": "`secret.decrypt(x)`",
    "add": "`x + x`",
    "subtract": "`x - x`",
    "add-plain": "`x + v`",
    "scale": "`x * Plain(3, public=True)`",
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


def peers(workers: Workers) -> dict[str, str]:
    rows = []
    for name, cases in PEERS.items():
        work, *contenders = cases.split()
        sides = [Side(f"{work}/{contender}", python=True) for contender in contenders]
        ours, theirs = sharing_a_core(workers, sides, seconds=15)
        peer = "HEU" if cases.endswith("heu") else "phe"
        rows.append([name, duration(ours), f"{peer}, {duration(theirs)}", times(theirs, ours)])
    return {"python-peers": table(["Work", ">Ours", ">Peer", ">Ratio"], rows)}


def slowest(columns: list[str], pairs: dict[str, Iterable[float]]) -> tuple[str, str]:
    """Prints all pairs of times, and gives the call whose ratio is the largest, with that ratio."""
    rows = [[call, duration(a), duration(b), times(a, b)] for call, (a, b) in pairs.items()]
    progress(table(["Call", *columns, ">Ratio"], rows))
    call = max(pairs, key=lambda call: ratio(*pairs[call]))
    return call, times(*pairs[call])


def phe(workers: Workers) -> dict[str, str]:
    kinds = list(enumerate(["accelerated", "phe"]))
    pairs: dict[str, Iterable[float]] = {}
    for work, call in PHE_CALLS.items():
        sides = [Side(f"call-{work}/1/{kind}", python=True, process=at) for at, kind in kinds]
        pairs[call] = interleaved(workers, sides).values()
    call, worst = slowest([">After `accelerate_phe()`", ">phe on gmpy2"], pairs)
    text = (
        f"Of {len(pairs)} quick calls of phe, `accelerate_phe()` does worst on {call}, which then "
        f"takes {worst} as long."
    )
    return {"python-phe": paragraph(text)}


def operations(workers: Workers) -> dict[str, str]:
    pairs: dict[str, Iterable[float]] = {}
    for work, call in OPERATIONS.items():
        sides = [
            Side(f"array-{work}/10000/{name}", python=name == "python", environment=STEADY_HEAP)
            for name in ("python", "rust")
        ]
        pairs[call] = sharing_a_core(workers, sides, seconds=4)
    call, worst = slowest([">Python", ">Rust"], pairs)
    text = (
        f"Of {len(pairs)} operations on 10,000 floats, Python adds most to {call}, which takes "
        f"{worst} as long as in Rust."
    )
    return {"python-operations": paragraph(text)}


def threads(workers: Workers) -> dict[str, str]:
    sides = [
        Side(f"array-threads/2000/{n}", cores=2, python=True, environment=("RAYON_NUM_THREADS=1",))
        for n in (1, 2)
    ]
    one, two = interleaved(workers, sides, passes=9).values()
    text = (
        f"With the engine held to one thread, two Python threads get {times(one, two)} as much work "
        f"done as one."
    )
    return {"python-threads": paragraph(text)}


def scale(workers: Workers) -> dict[str, str]:
    sides = [Side(f"array-at-scale/{n}/python", cores=2, python=True) for n in (10**5, 10**6)]
    short, long = (workers.run(side, 1).elapsed for side in sides)
    text = (
        f"On two cores, the key's owner encrypts, sums and decrypts a million floats in "
        f"{duration(long)} each, and 100,000 in {duration(short)} each. The process peaks at "
        f"{size(workers.of(sides[1]).peak_bytes())}, where the ciphertexts take "
        f"{size(CIPHERTEXT_BYTES * 1e6)} when stored."
    )
    return {"python-scale": paragraph(text)}


def spark(workers: Workers) -> dict[str, str]:
    from .on_spark import ROWS, measure

    os.sched_setaffinity(0, workers.cpus)
    local, distributed = measure()
    text = (
        f"Two running executors of Spark {version('pyspark')} encrypt {ROWS:,} rows into Parquet "
        f"in {duration(distributed)} a row, tables included. Two local threads take "
        f"{duration(local)}."
    )
    return {"python-spark": paragraph(text)}


SECTIONS = {
    f"python-{part.__name__}": part for part in (peers, phe, operations, threads, scale, spark)
}
