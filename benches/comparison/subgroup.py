"""The section on subgroup keys."""

from statistics import mean

from .markdown import duration, paragraph, table, times
from .measure import interleaved, sharing_a_core
from .workers import Side, Workers

SIZES = (2048, 3072)
KINDS = ("ordinary", "subgroup")
KEYS = 30

SHORT = {
    "Decrypt a batch of full-size values": "decrypt",
    "Decrypt one value": "decrypt-one",
    "Encrypt a batch": "encrypt",
    "Encrypt a batch, with a table": "encrypt-table",
    "Decrypt a batch that has uniform noise": "decrypt-uniform",
    "The same, for 128 values of 64 bits": "decrypt-uniform-small",
}
LONG = {
    "Encrypt 288 values under a new public key, any table included": "encrypt-new-key",
    "A whole shuffle of 96 players": "shuffle",
}


def side(work: str, bits: int, kind: str) -> Side:
    return Side(f"keys-{work}/{bits}/{kind}")


def subgroup(workers: Workers) -> dict[str, str]:
    sides = [side(w, bits, kind) for w in SHORT.values() for bits in SIZES for kind in KINDS]
    sides += [side(w, 2048, "subgroup-on-gmp") for w in ("encrypt", "decrypt")]
    seconds = interleaved(workers, sides)
    for work in LONG.values():
        for bits in SIZES:
            pair = [side(work, bits, kind) for kind in KINDS]
            seconds |= zip(pair, sharing_a_core(workers, pair, seconds=10), strict=False)

    def gain(work: str, bits: int) -> str:
        return times(*(seconds[side(work, bits, kind)] for kind in KINDS))

    def over_gmp(work: str) -> str:
        return times(*(seconds[side(work, 2048, kind)] for kind in ("subgroup-on-gmp", "subgroup")))

    rows = [
        [name, *(f"{duration(seconds[side(w, b, 'subgroup')])}, {gain(w, b)}" for b in SIZES)]
        for name, w in (SHORT | LONG).items()
    ]
    making = mean(workers.run(Side("keygen/2048/subgroup"), 1).elapsed for _ in range(KEYS))
    remark = (
        f"Against the same scheme on GMP, a batch is encrypted {over_gmp('encrypt')} and decrypted "
        f"{over_gmp('decrypt')} as fast. Making a 2048-bit key takes {duration(making)}, as the "
        f"mean of {KEYS}."
    )
    columns = ["Work", *(f">{bits} bits" for bits in SIZES)]
    return {"subgroup": f"{table(columns, rows)}\n\n{paragraph(remark)}"}


SECTIONS = {"subgroup": subgroup}
