"""The section on subgroup keys."""

from statistics import mean

from .machine import measured_on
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
    "Decrypt a batch with uniform noise": "decrypt-uniform",
    "The same, for 128 values of 64 bits": "decrypt-uniform-small",
}
LONG = {
    "Encrypt 288 values under a new public key, any table included": "encrypt-new-key",
    "A whole shuffle of 96 players": "shuffle",
}
# Our work, and GMP's.
HEADLINES = {
    "Encrypt a batch": ("encrypt", "encrypt"),
    "Encrypt a batch, with a table": ("encrypt-table", "encrypt"),
    "Decrypt a batch": ("decrypt", "decrypt"),
}


def side(work: str, bits: int, kind: str) -> Side:
    return Side(f"keys-{work}/{bits}/{kind}")


def subgroup(workers: Workers) -> dict[str, str]:
    sides = [side(w, bits, kind) for w in SHORT.values() for bits in SIZES for kind in KINDS]
    sides += [side(w, 2048, f"{kind}-on-gmp") for w in ("encrypt", "decrypt") for kind in KINDS]
    seconds = interleaved(workers, sides)
    for work in LONG.values():
        for bits in SIZES:
            pair = [side(work, bits, kind) for kind in KINDS]
            seconds |= zip(pair, sharing_a_core(workers, pair, seconds=10), strict=False)

    def cells(work: str, bits: int) -> list[str]:
        ordinary, ours = (seconds[side(work, bits, kind)] for kind in KINDS)
        return [duration(ordinary), f"{duration(ours)}, {times(ordinary, ours)}"]

    def headline(own: str, theirs: str, kind: str) -> list[str]:
        ours, gmp = seconds[side(own, 2048, kind)], seconds[side(theirs, 2048, f"{kind}-on-gmp")]
        return [f"{duration(ours)}, {times(gmp, ours)}", duration(gmp)]

    rows = [[name, *cells(w, SIZES[0]), *cells(w, SIZES[1])] for name, w in (SHORT | LONG).items()]
    columns = ["Work", *(f">{kind.title()}, {bits} bits" for bits in SIZES for kind in KINDS)]
    making = mean(workers.run(Side("keygen/2048/subgroup"), 1).elapsed for _ in range(KEYS))
    remark = f"A 2048-bit key takes {duration(making)} to make, as the mean of {KEYS}."
    headlines = [
        [name, *(cell for kind in KINDS for cell in headline(*works, kind))]
        for name, works in HEADLINES.items()
    ]
    heads = ["Work", ">Ordinary key", ">On GMP", ">Subgroup key", ">On GMP"]
    return {
        "subgroup": f"{table(columns, rows)}\n\n{paragraph(f'{remark} {measured_on(workers)}.')}",
        "figures-subgroup": f"{table(heads, headlines)}\n\n{measured_on(workers)}.",
    }


SECTIONS = {"subgroup": subgroup}
