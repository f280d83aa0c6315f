"""The sections on degrees 2 and 3, on threshold decryption and on proven terms."""

from itertools import chain
from statistics import median

from .markdown import duration, paragraph, table, times
from .measure import interleaved, sharing_a_core
from .workers import Side, Workers

KEYS = 21

# Our case, and plain GMP's.
BATCHES = {
    f"{work.title()} a batch at degree {degree}": (
        Side(f"{work}/2048-s{degree}/simd-batch"),
        Side(f"{work}/2048-s{degree}/plain-gmp"),
    )
    for work in ("encrypt", "decrypt")
    for degree in (2, 3)
}
PACKED = ("encrypt-packed-table", "decrypt-packed-long")


def degrees(workers: Workers) -> dict[str, str]:
    packed = [[Side(f"{work}/2048/degree-{degree}") for degree in (1, 2, 3)] for work in PACKED]
    seconds = interleaved(workers, chain(*BATCHES.values(), *packed))
    pairs = {work: [seconds[side] for side in pair] for work, pair in BATCHES.items()}
    threshold = ("open/2048/simd", "open/2048/plain-gmp", "verify/2048/simd", "combine/2048/simd")
    sides = [Side(f"threshold-{case}") for case in threshold]
    opening, on_gmp, verifying, combining = sharing_a_core(workers, sides, seconds=0)
    pairs["Make a part for 1,000 ciphertexts, with its proof"] = [opening, on_gmp]
    rows = [(work, duration(a), duration(b), times(b, a)) for work, (a, b) in pairs.items()]
    encrypting, decrypting = (
        " and ".join(times(seconds[side], seconds[first]) for side in higher)
        for first, *higher in packed
    )
    keys = [workers.run(Side("keygen-safe/2048/simd"), 1).elapsed for _ in range(KEYS)]
    remark = paragraph(
        f"Verifying a part takes {duration(verifying)} a ciphertext, and verifying and combining "
        f"three takes {duration(combining)}. At degrees 2 and 3, a packed value takes {encrypting} "
        f"as long to encrypt with a table as at degree 1, and {decrypting} as long to decrypt. Of "
        f"{KEYS} keys from safe primes, the median took {duration(median(keys))} and the slowest "
        f"{duration(max(keys))}."
    )
    columns = ["Work", ">Ours", ">GMP", ">Ratio"]
    return {"degrees": f"{table(columns, rows)}\n\n{remark}"}


def terms(workers: Workers) -> dict[str, str]:
    cases = ("encrypt-alone", "encrypt-and-prove", "load-and-check")
    sides = [Side(f"term/2048/{case}") for case in cases]
    alone, proving, checking = sharing_a_core(workers, sides, seconds=40)
    text = (
        f"With its proof, a term of 10,000 values takes {times(proving, alone)} as long to encrypt "
        f"as without. Loading and checking it takes {duration(checking)} a value."
    )
    return {"terms": paragraph(text)}


SECTIONS = {"degrees": degrees, "terms": terms}
