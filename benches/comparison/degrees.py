"""The sections on degrees 2 and 3, on threshold decryption and on proven terms."""

from statistics import median

from .machine import measured_on
from .markdown import duration, paragraph, table, times
from .measure import interleaved, sharing_a_core
from .workers import Side, Workers

KEYS = 21
OPEN = "threshold-open/2048/simd"

# Our case, and the one that it is compared with.
BATCHES = {
    f"{work.title()} a batch, degree {degree}; plain GMP": (
        f"{work}/2048-s{degree}/simd-batch",
        f"{work}/2048-s{degree}/plain-gmp",
    )
    for work in ("encrypt", "decrypt")
    for degree in (2, 3)
} | {
    f"{name}, degree {degree}; degree 1": (f"{case}-{degree}", f"{case}-1")
    for name, case in [
        ("Encrypt packed, with a table", "encrypt-packed-table/2048/degree"),
        ("Decrypt packed", "decrypt-packed-long/2048/degree"),
    ]
    for degree in (2, 3)
}
THRESHOLD = {
    "Open 1,000 ciphertexts, with the proof; plain GMP": (OPEN, "threshold-open/2048/plain-gmp"),
    "Verify that part; opening": ("threshold-verify/2048/simd", OPEN),
    "Verify and combine three parts; opening": ("threshold-combine/2048/simd", OPEN),
}


def degrees(workers: Workers) -> dict[str, str]:
    seconds = interleaved(workers, (Side(case) for pair in BATCHES.values() for case in pair))
    pairs = {work: [seconds[Side(case)] for case in pair] for work, pair in BATCHES.items()}
    for work, pair in THRESHOLD.items():
        pairs[work] = sharing_a_core(workers, list(map(Side, pair)), seconds=0)
    rows = [(work, duration(a), duration(b), times(b, a)) for work, (a, b) in pairs.items()]
    keys = [workers.run(Side("keygen-safe/2048/simd"), 1).elapsed for _ in range(KEYS)]
    remark = paragraph(
        f"Of {KEYS} keys from safe primes, the median took {duration(median(keys))} and the "
        f"slowest {duration(max(keys))}. {measured_on(workers)}."
    )
    columns = ["Work; what it is compared with", ">Time", ">The other's", ">Ratio"]
    return {"degrees": f"{table(columns, rows)}\n\n{remark}"}


def terms(workers: Workers) -> dict[str, str]:
    works = {
        "Encrypt 10,000 values": "encrypt-alone",
        "Encrypt them, with the proof": "encrypt-and-prove",
        "Load them, and check the proof": "load-and-check",
    }
    sides = [Side(f"term/2048/{case}") for case in works.values()]
    seconds = sharing_a_core(workers, sides, seconds=40)
    rows = [(w, duration(s), times(s, seconds[0])) for w, s in zip(works, seconds, strict=True)]
    columns = ["Work", ">Time", ">As a multiple of the first"]
    return {"terms": f"{table(columns, rows)}\n\n{measured_on(workers)}."}


SECTIONS = {"degrees": degrees, "terms": terms}
