"""Plain numbers in a public format: what is encrypted, added and multiplied by."""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._coerce import INTEGERS, to_array
from ._errors import RangeError, Shape, at, located
from ._native import MAX_PLAINTEXT_BITS, Format, Numbers

Number: TypeAlias = int | float | Decimal
Values: TypeAlias = "ArrayLike | Decimal | list[Any] | tuple[Any, ...] | Plain"
Positions: TypeAlias = NDArray[np.int64]

FLOAT_DECIMALS = 18
FLOAT_MAX = 10**18
_MAX_DECIMALS = 10_000
# The quotient by a public number is then as good as a float's.
_RECIPROCAL_DIGITS = 20


def positions_in(shape: Shape) -> Positions:
    return np.arange(math.prod(shape), dtype=np.int64).reshape(shape)


@dataclass(frozen=True, eq=False)
class Operand:
    """`positions` has the shape, and says where in `numbers` each entry is."""

    numbers: Numbers
    positions: Positions
    is_float: bool


class Plain:
    """A plain, secret operand in a format of your choice, as in `x @ Plain(w, decimals=6, max=10)`.

    The arguments are those of `PublicKey.encrypt`. A product takes time, and room under the key,
    in proportion to the digits of the format, which is public.
    """

    __module__ = "paillier_engine"

    def __init__(
        self, values: Values, *, decimals: int | None = None, max: Number | None = None
    ) -> None:
        self._operand = secret_operand(values, decimals, max)

    def __repr__(self) -> str:
        shape, format = self._operand.positions.shape, self._operand.numbers.format
        return f"Plain(shape={shape}, {describe(format)})"


def describe(format: Format) -> str:
    largest = f"{Decimal(format.max):.3g}" if len(format.max) > 12 else format.max
    return f"decimals={format.decimals}, max={largest}"


def is_public(value: object) -> TypeGuard[Number]:
    return isinstance(value, int | float | Decimal) and not isinstance(value, np.generic)


def operand(value: Values) -> Operand:
    if not is_public(value):
        return secret_operand(value)
    return Operand(Numbers.public(_text(value)), positions_in(()), not isinstance(value, int))


def reciprocal(divisor: Values) -> Operand:
    if is_public(divisor):
        exact = Decimal(_text(divisor))
        if not exact:
            raise ZeroDivisionError("division by zero")
        return operand(Context(_RECIPROCAL_DIGITS, ROUND_HALF_EVEN, traps=[]).divide(1, exact))
    if isinstance(divisor, Plain):
        raise TypeError("to choose the format of a quotient, multiply by Plain(1 / divisor, ...)")
    array = to_array(divisor)
    # The divisor must be in its usual format, or its reciprocal would lose digits.
    secret_operand(array)
    floats = array.astype(np.float64)
    for index in np.flatnonzero(floats == 0)[:1]:
        raise ZeroDivisionError(f"{at(int(index), array.shape)}division by zero")
    for index in np.flatnonzero(np.abs(floats) < 1 / FLOAT_MAX)[:1]:
        raise RangeError(f"{at(int(index), array.shape)}the divisor is below 1e-18 in size")
    return secret_operand(1 / floats, 2 * FLOAT_DECIMALS, 1 if _is_whole(array) else FLOAT_MAX)


def secret_operand(
    values: Values, decimals: int | None = None, max: Number | None = None
) -> Operand:
    """In a format that depends on the types of the values and on the arguments alone."""
    if isinstance(values, Plain):
        if decimals is not None or max is not None:
            raise TypeError("a Plain has its format already; leave out decimals= and max=")
        return values._operand
    array = to_array(values)
    is_whole = _is_whole(array)
    if decimals is None:
        decimals = 0 if is_whole else FLOAT_DECIMALS
    if max is None:
        max = _range_of(array.dtype) if is_whole else FLOAT_MAX
    format = format_of(decimals, max)
    hint = f" ({describe(format)}), which max= sets in encrypt or in a Plain"
    with located(array.shape, range_hint=hint):
        numbers = Numbers(_for_engine(array, format.decimals), format)
    return Operand(numbers, positions_in(array.shape), not is_whole or format.decimals > 0)


def format_of(decimals: int, largest: Number) -> Format:
    decimals = operator.index(decimals)
    if not 0 <= decimals <= _MAX_DECIMALS:
        raise ValueError(f"decimals must be from 0 to {_MAX_DECIMALS}")
    if isinstance(largest, np.generic):
        largest = largest.item()
    if not is_public(largest):
        raise TypeError(f"max must be a number, not {type(largest).__name__}")
    if abs(Decimal(_text(largest)).adjusted()) > _MAX_DECIMALS:
        raise ValueError("max must be of a size that a key can hold")
    bound = math.floor(Fraction(Decimal(_text(largest))) * 10**decimals)
    if isinstance(largest, float):
        # A value equal to it must fit too, once it is rounded.
        bound = max(bound, round(Fraction(largest) * 10**decimals))
    if bound < 1:
        raise ValueError(f"max must be positive at {decimals} decimals")
    return Format(decimals, _text(bound))


def _is_whole(array: NDArray[Any]) -> bool:
    if array.dtype.kind == "O":
        return all(issubclass(kind, INTEGERS) for kind in set(map(type, array.flat)))
    return array.dtype.kind != "f"


def _range_of(dtype: np.dtype[Any]) -> int:
    if dtype.kind == "b":
        return 1
    limits = np.iinfo(np.int64 if dtype.kind == "O" else dtype)
    return max(-limits.min, limits.max)


def _for_engine(array: NDArray[Any], decimals: int) -> NDArray[Any] | list[float | str]:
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


def _text(value: Number) -> str:
    """A float as Python prints it."""
    if isinstance(value, int):
        if value.bit_length() > MAX_PLAINTEXT_BITS:
            raise RangeError("the number is too large for any key")
        return str(int(value))
    if not (math.isfinite(value) if isinstance(value, float) else value.is_finite()):
        raise ValueError("the value is NaN or infinite")
    return float.__repr__(value) if isinstance(value, float) else str(value)
