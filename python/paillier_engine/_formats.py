"""Public formats, and plain numbers in the forms that the engine reads."""

import math
import operator
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

from ._coerce import INTEGERS
from ._errors import RangeError
from ._native import MAX_PLAINTEXT_BITS, Format

Number: TypeAlias = int | float | Decimal

FLOAT_DECIMALS = 18
FLOAT_MAX = 10**18
_MAX_DECIMALS = 10_000


def describe(format: Format) -> str:
    largest = f"{Decimal(format.max):.3g}" if len(format.max) > 12 else format.max
    return f"decimals={format.decimals}, max={largest}"


def is_number(value: object) -> TypeGuard[Number]:
    return isinstance(value, int | float | Decimal)


def format_of(decimals: int, largest: Number) -> Format:
    decimals = operator.index(decimals)
    if not 0 <= decimals <= _MAX_DECIMALS:
        raise ValueError(f"decimals must be from 0 to {_MAX_DECIMALS}")
    if isinstance(largest, np.generic):
        largest = largest.item()
    if not is_number(largest):
        raise TypeError(f"max must be a number, not {type(largest).__name__}")
    if abs(Decimal(as_text(largest)).adjusted()) > _MAX_DECIMALS:
        raise ValueError("max must be of a size that a key can hold")
    bound = math.floor(Fraction(Decimal(as_text(largest))) * 10**decimals)
    if isinstance(largest, float):
        # A value equal to it must fit too, once it is rounded.
        bound = max(bound, round(Fraction(largest) * 10**decimals))
    if bound < 1:
        raise ValueError(f"max must be positive at {decimals} decimals")
    return Format(decimals, as_text(bound))


def is_whole(array: NDArray[Any]) -> bool:
    if array.dtype.kind == "O":
        return all(issubclass(kind, INTEGERS) for kind in set(map(type, array.flat)))
    return array.dtype.kind != "f"


def range_of(dtype: np.dtype[Any]) -> int:
    if dtype.kind == "b":
        return 1
    limits = np.iinfo(np.int64 if dtype.kind == "O" else dtype)
    return max(-limits.min, limits.max)


def for_engine(array: NDArray[Any], decimals: int) -> NDArray[Any] | list[float | str]:
    if array.dtype.kind != "O" and array.dtype.itemsize <= 8:
        wide = {"f": np.float64, "u": np.uint64}.get(array.dtype.kind, np.int64)
        return np.require(array.reshape(-1), wide, "A")
    return [_item(value, decimals) for value in array.flat]


def _item(value: Any, decimals: int) -> float | str:
    """What is too large or no number is passed on as such, for the engine to name its index."""
    too_large = f"1e{_MAX_DECIMALS + 1}"
    if isinstance(value, Decimal):
        return str(value) if value.is_finite() else math.nan
    if isinstance(value, INTEGERS):
        return str(int(value)) if int(value).bit_length() <= MAX_PLAINTEXT_BITS else too_large
    if not isinstance(value, np.longdouble) or not np.isfinite(value):
        return float(value)
    mantissa = round(Fraction(*value.as_integer_ratio()) * 10**decimals)
    return f"{mantissa}e-{decimals}" if mantissa.bit_length() <= MAX_PLAINTEXT_BITS else too_large


def as_text(value: Number) -> str:
    """A float as Python prints it."""
    if isinstance(value, int):
        if value.bit_length() > MAX_PLAINTEXT_BITS:
            raise RangeError("the number is too large for any key")
        return str(int(value))
    if not (math.isfinite(value) if isinstance(value, float) else value.is_finite()):
        raise ValueError("the value is NaN or infinite")
    return float.__repr__(value) if isinstance(value, float) else str(value)
