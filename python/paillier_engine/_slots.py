"""Whether a result will fit its packed slots. This is asked before any work is done."""

from __future__ import annotations

import operator
from dataclasses import dataclass

from ._errors import RangeError
from ._native import Format, Key, Packing
from ._plain import Operand

_HEADROOM_LIMIT = 2**64


@dataclass(frozen=True)
class Bound:
    """A format as integers, which change by the engine's rules."""

    decimals: int
    mantissa: int

    @classmethod
    def of(cls, format: Format) -> Bound:
        return cls(format.decimals, int(format.bound))

    def at(self, decimals: int) -> int:
        return int(self.mantissa * 10 ** (decimals - self.decimals))

    def plus(self, other: Format) -> Bound:
        decimals = max(self.decimals, other.decimals)
        return Bound(decimals, self.at(decimals) + Bound.of(other).at(decimals))

    def times(self, other: Format) -> Bound:
        return Bound(self.decimals + other.decimals, self.mantissa * int(other.bound))

    def summed(self, terms: int) -> Bound:
        return Bound(self.decimals, self.mantissa * max(terms, 1))

    def to_format(self) -> Format:
        return Format(self.decimals, str(self.mantissa))


def checked_headroom(headroom: int) -> int:
    if not 0 <= operator.index(headroom) < _HEADROOM_LIMIT:
        raise ValueError("headroom must be from 0 to 2**64 - 1")
    return operator.index(headroom)


def check_room(key: Key, packing: Packing, result: Bound, plain: Operand | None = None) -> None:
    """`plain` is the operand that led to `result`, if there is one."""
    needed = (result.mantissa - 1) // int(packing.format.bound)
    if needed <= packing.headroom:
        return
    remedies = ["compute this after decrypting"]
    if _can_pack(key, packing.format, needed):
        remedies.insert(0, f"pack with headroom={needed} or more")
    if plain and plain.is_loose:
        remedies.insert(
            0,
            "give the operand its range with Plain(..., decimals=, max=), since a list or a NumPy "
            "number counts as the largest of its type",
        )
    raise RangeError(f"the result may overflow its packed slots: {'; or '.join(remedies)}")


def _can_pack(key: Key, format: Format, headroom: int) -> bool:
    try:
        return bool(Packing(key, format, checked_headroom(headroom)))
    except ValueError:
        return False
