"""Refusing a result that the engine says will not fit its slots, with what to do instead."""

import operator

from ._errors import RangeError
from ._native import Format, Key, Packing
from ._plain import Operand

_HEADROOM_LIMIT = 2**64


def checked_headroom(headroom: int) -> int:
    if not 0 <= operator.index(headroom) < _HEADROOM_LIMIT:
        raise ValueError("headroom must be from 0 to 2**64 - 1")
    return operator.index(headroom)


def check_room(key: Key, packing: Packing, result: Format, plain: Operand | None = None) -> None:
    """`plain` is the operand that led to `result`, if there is one."""
    needed = packing.headroom_for(result)
    if needed is not None and needed <= packing.headroom:
        return
    remedies = ["compute this after decrypting"]
    if needed is not None and _can_pack(key, packing.format, needed):
        remedies.insert(0, f"pack with headroom={needed} or more")
    if plain and plain.is_loose:
        remedies.insert(
            0,
            "a plain number counts as the largest of its type, so write it as "
            "Plain(value, decimals=..., max=...), or as Plain(value, public=True) if it is no secret",
        )
    raise RangeError(f"the result may overflow its packed slots: {'; or '.join(remedies)}")


def _can_pack(key: Key, format: Format, headroom: int) -> bool:
    try:
        return bool(Packing(key, format, headroom))
    except ValueError:
        return False
