"""Powers of Python's integers, on the engine's kernels."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from operator import index
from typing import Any, SupportsIndex, TypeAlias, overload

from ._errors import at_place, located
from ._native import Modulus
from ._pieces import spans_modulo

Integers: TypeAlias = SupportsIndex | Iterable[SupportsIndex]

# Longer than any exponent or modulus that the engine takes.
_LONG_BITS = 1 << 17
# Such a base takes Python under a second to reduce.
_MAX_BASE_BITS = 1 << 24


@overload
def powmod(bases: int, exponents: int, modulus: int) -> int: ...
@overload
def powmod(bases: Integers, exponents: Integers, modulus: Integers) -> int | list[int]: ...
def powmod(bases: Integers, exponents: Integers, modulus: Integers) -> int | list[int]:
    """As Python's `pow`, for an odd modulus from 3 up to 4096 bits, or the square of one.

    Any argument may be a sequence, and the result is then a list. Many powers under one modulus
    share the lanes and cores. The time shows the numbers' lengths and signs, and whether the
    modulus is a square.
    """
    given = (
        _integers("bases", bases, index),
        _integers("exponents", exponents, _capped),
        _integers("modulus", modulus, _capped),
    )
    lengths = {len(each) for each in given if isinstance(each, list)}
    if len(lengths) > 1:
        raise ValueError(f"the sequences differ in length: {sorted(lengths)}")
    count = max(lengths, default=1)
    xs, es, moduli = (each if isinstance(each, list) else [each] * count for each in given)
    by_modulus, powers = defaultdict[int, list[int]](list), [0] * count
    for place, m in enumerate(moduli):
        by_modulus[m].append(place)
    for m, places in by_modulus.items():
        native = native_modulus(m, at_place((places[0],)) if isinstance(given[2], list) else "")
        name = partial(_name, places if lengths else [])
        cost = max(es[place].bit_length() for place in places)
        for span in spans_modulo(len(places), cost, m.bit_length() // 8 + 1):
            some = places[span]
            short = [signed(_shortened(xs[i], m, (i,) if lengths else ())) for i in some]
            with located(name, span.start):
                found = native.powers(short, [signed(es[i]) for i in some])
            for place, power in zip(some, found, strict=True):
                powers[place] = int.from_bytes(power, "big")
    return powers if lengths else powers[0]


def _name(places: list[int], at: int) -> str:
    return at_place(tuple(places[at : at + 1]))


def _integers(name: str, values: Integers, convert: Callable[[Any], int]) -> int | list[int]:
    try:
        if isinstance(values, str | bytes | bytearray):
            raise TypeError
        if isinstance(values, Iterable) and getattr(values, "shape", None) != ():
            return list(map(convert, values))
        return convert(values)
    except TypeError:
        raise TypeError(f"{name} must be an integer, or a sequence of integers") from None


def _capped(value: SupportsIndex) -> int:
    """The engine refuses this as it would the value, with no time spent on its digits."""
    number = index(value)
    return number if number.bit_length() <= _LONG_BITS else 1 << _LONG_BITS


def _shortened(base: int, m: int, place: tuple[int, ...]) -> int:
    """Python hears Ctrl-C while it divides, and the engine does not."""
    if base.bit_length() > _MAX_BASE_BITS:
        raise ValueError(
            f"{at_place(place)}a base can have at most {_MAX_BASE_BITS} bits; give base % modulus"
        )
    return base % m if base.bit_length() > _LONG_BITS else base


def native_modulus(m: int, where: str = "") -> Modulus:
    root = math.isqrt(max(m, 0))
    try:
        return Modulus(signed(root)[0], 2) if root**2 == m else Modulus(signed(max(m, 0))[0], 1)
    except ValueError as error:
        raise ValueError(f"{where}{error}") from None


def signed(number: int) -> tuple[bytes, bool]:
    return abs(number).to_bytes((number.bit_length() + 7) // 8 or 1, "big"), number < 0
