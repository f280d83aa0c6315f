"""Numbers of the form mantissa * 16**exponent / 10**decimals, which carry no bound.

Those are python-paillier's, bare integers, and the lines of the command's ciphertext files.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ._errors import RangeError, at, located
from ._formats import FLOAT_MAX, Number, format_of
from ._grid import Grid
from ._native import Format, Key, Vector
from ._pieces import COPY
from ._plain import Operand, public_operand, secret_operand

# A power of 16, and decimals.
Scale = tuple[int, int]

_MAX_EXPONENT = 2048
# Of the factor that takes tenths to sixteenths. A float has 53.
_FACTOR_BITS = 80


def to_decimal_scale(grid: Grid, scales: Sequence[Scale], largest: Number | None) -> Grid:
    """The exact values of mantissas with these `scales`, on the caller's word for the largest."""
    distinct = {scale: index for index, scale in enumerate(dict.fromkeys(scales))}
    # 1/16 has four decimals.
    decimals = max(
        (places + 4 * max(-exponent, 0) for exponent, places in distinct),
        default=grid.format.decimals,
    )
    if (10**decimals).bit_length() > grid.key.plaintext_bits:
        raise RangeError(f"the numbers need {decimals} decimals, which is too many for the key")
    if largest is None:
        format = Format(
            decimals, str(max(2 ** (grid.key.plaintext_bits // 2), FLOAT_MAX * 10**decimals))
        )
    else:
        format = format_of(decimals, largest)
    factors = [int(Fraction(16) ** e * 10 ** (decimals - places)) for e, places in distinct]
    if max(factors, default=1) > 1:
        table = secret_operand(factors, max=max(factors))
        chosen = np.array([distinct[scale] for scale in scales], np.int64).reshape(grid.shape)
        grid = grid.mul(Operand(table.numbers, chosen, is_float=False))
    return Grid(grid.key, grid.vector.declared(format), grid.positions)


def from_phe(numbers: object) -> tuple[Grid, list[Scale]]:
    from phe import EncryptedNumber

    array = np.asarray(numbers, dtype=object)
    items: list[Any] = list(array.flat)
    if not items:
        raise ValueError("there are no numbers, and so there is no key")
    for index, item in enumerate(items):
        if not isinstance(item, EncryptedNumber):
            found = type(item).__name__
            raise TypeError(f"{at(index, array.shape)}expected an EncryptedNumber, found {found}")
        if item.public_key != items[0].public_key:
            raise ValueError(f"{at(index, array.shape)}the number belongs to another key")
        if abs(item.exponent) > _MAX_EXPONENT:
            raise RangeError(f"{at(index, array.shape)}the exponent is beyond {_MAX_EXPONENT}")
    key = Key.from_modulus(big_endian(items[0].public_key.n))
    bare = np.array([item.ciphertext(be_secure=False) for item in items], object)
    return from_integers(key, bare.reshape(array.shape)), [(item.exponent, 0) for item in items]


def from_integers(key: Key, integers: object) -> Grid:
    """In a format that the caller has yet to declare."""
    array = np.asarray(integers, dtype=object)

    def bare(index: int, item: Any) -> bytes:
        try:
            return big_endian(operator.index(item), key.ciphertext_len)
        except OverflowError:
            raise ValueError(f"{at(index, array.shape)}the ciphertext is out of range") from None
        except TypeError:
            found = type(item).__name__
            raise TypeError(f"{at(index, array.shape)}expected an int, found {found}") from None

    def load(span: slice) -> Vector:
        joined = b"".join(map(bare, range(span.start, span.stop), array.flat[span]))
        with located(array.shape, span.start):
            return Vector.from_bare(key, joined, Format(0, "1"))

    return Grid.build(key, array.shape, COPY, load)


def to_integers(grid: Grid, convert: Callable[[int], object] = int) -> Any:
    """Nested as `tolist` would nest them."""
    size = grid.key.ciphertext_len
    items = [
        convert(int.from_bytes(bare[start : start + size], "big"))
        for bare in map(Vector.to_bare, grid.pieces())
        for start in range(0, len(bare), size)
    ]
    return np.array(items, dtype=object).reshape(grid.shape).tolist()


def to_hexadecimal_scale(grid: Grid, is_float: bool) -> tuple[Grid, int]:
    """Mantissas for one power of 16, and its exponent."""
    if not is_float:
        return grid, 0
    scale = 10**grid.format.decimals
    steps = (scale.bit_length() + _FACTOR_BITS + 3) // 4
    scaled = grid.mul(public_operand(round(Fraction(16**steps, scale))))
    # A public factor needs no new noise.
    return scaled.marked(grid.is_computed), -steps


def key_to_phe(key: Key) -> Any:
    if key.degree > 1:
        raise ValueError(f"python-paillier has no keys of degree {key.degree}")
    from phe import PaillierPublicKey

    return PaillierPublicKey(int(key.modulus()))


def to_phe(grid: Grid, exponent: int) -> Any:
    from phe import EncryptedNumber

    key = key_to_phe(grid.key)
    return to_integers(grid, lambda ciphertext: EncryptedNumber(key, ciphertext, exponent))


def big_endian(number: int, length: int = 0) -> bytes:
    """Raises `OverflowError` for a negative number."""
    number = int(number)
    return number.to_bytes(length or (number.bit_length() + 7) // 8 or 1, "big")
