"""Plain numbers in a public format: what is encrypted, added and multiplied by."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_EVEN, Context, Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._coerce import Pattern, is_sparse, stored_entries, to_array
from ._errors import RangeError, Shape, at, located, warn
from ._formats import (
    FLOAT_DECIMALS,
    FLOAT_MAX,
    Number,
    as_text,
    describe,
    for_engine,
    format_of,
    is_number,
    is_whole,
    range_of,
)
from ._labels import has_labels
from ._memory import check_memory, check_plain_memory
from ._native import Format, Key, Numbers

Values: TypeAlias = "ArrayLike | Decimal | list[Any] | tuple[Any, ...] | Plain"
Positions: TypeAlias = NDArray[np.int64]

# The quotient by a public number is then as good as a float's.
_RECIPROCAL_DIGITS = 20
_WIDER = (
    "; choose decimals= and max= in encrypt or in a Plain, or write an operand that is no secret "
    "as Plain(value, public=True)"
)


def positions_in(shape: Shape) -> Positions:
    return np.arange(math.prod(shape), dtype=np.int64).reshape(shape)


@dataclass(frozen=True, eq=False)
class Operand:
    """`positions` has the shape, and says where in `numbers` each entry is."""

    numbers: Numbers
    positions: Positions
    is_float: bool
    is_public: bool = False
    # Whether the bound is only that of the values' type.
    is_loose: bool = False
    # Of a sparse matrix, whose stored entries `positions` then lists.
    pattern: Pattern | None = None

    @property
    def shape(self) -> Shape:
        return self.pattern.shape if self.pattern else self.positions.shape


class Plain:
    """A plain, secret operand in a format of your choice, as in `x @ Plain(w, decimals=6, max=10)`.

    The arguments are those of `PublicKey.encrypt`, and `values` may be a sparse matrix of SciPy's.
    A product takes time, and room under the key, in proportion to the digits of the format, which
    is public.

    `public=True` says that the values are no secret either. Products are then faster, and their
    time and the result's format can show the values. `max` is by default the largest of them, and
    a single number keeps exactly the digits that Python prints.
    """

    __module__ = "paillier_engine"
    # The value, if that is a single public number in its own digits.
    _constant: Number | None = None

    def __init__(
        self,
        values: Values,
        *,
        decimals: int | None = None,
        max: Number | None = None,
        public: bool = False,
    ) -> None:
        self._had_labels = has_labels(values)
        if public and is_number(values) and decimals is None and max is None:
            self._operand, self._constant = public_operand(values), values
            return
        plain = _converted(values, decimals, max, warns=True)
        numbers = plain.numbers.tightened_vartime() if public and max is None else plain.numbers
        self._operand = replace(plain, numbers=numbers, is_public=bool(public), is_loose=False)

    def __repr__(self) -> str:
        public = ", public" if self._operand.is_public else ""
        return (
            f"Plain(shape={self._operand.shape}, {describe(self._operand.numbers.format)}{public})"
        )


def rearranged(value: Values, arrange: Callable[[Positions], Any]) -> Plain:
    plain, result = operand(value), object.__new__(Plain)
    result._operand = replace(plain, positions=np.asarray(arrange(plain.positions)))
    return result


def operand(value: Values, *, may_be_sparse: bool = False) -> Operand:
    plain = _converted(_as_printed(value, FLOAT_DECIMALS), None, None, warns=True)
    return plain if may_be_sparse else _dense(plain)


def packed_addend(values: Values, present: Format, when_packed: Format) -> Operand:
    """The default format would fit no slot, so the values count as one more packed array."""
    # Fractions are rounded only to decimals that the user has chosen.
    if not when_packed.decimals and not is_whole(to_array(values)):
        return operand(values)
    values = _as_printed(values, present.decimals)
    return _dense(_converted(values, present.decimals, Decimal(when_packed.max), warns=True))


def secret_operand(
    values: Values, decimals: int | None = None, max: Number | None = None, key: Key | None = None
) -> Operand:
    """What is to be encrypted, with a ciphertext of `key` for each value if that is given."""
    plain = _dense(_converted(values, decimals, max, warns=False, key=key))
    if plain.is_public:
        raise TypeError("the format of a public Plain shows its values; encrypt them without it")
    return plain


def reciprocal(divisor: Values) -> Operand:
    if isinstance(divisor, Plain):
        if divisor._constant is None:
            raise TypeError(
                "to choose the format of a quotient, multiply by Plain(1 / divisor, ...)"
            )
        return public_operand(public_reciprocal(divisor._constant))
    divisor = _as_printed(divisor, FLOAT_DECIMALS)
    # The divisor must be in its usual format, or its reciprocal would lose digits.
    plain, array = secret_operand(divisor), to_array(divisor)
    floats = array.astype(np.float64)
    for index in np.flatnonzero(floats == 0)[:1]:
        raise ZeroDivisionError(f"{at(int(index), array.shape)}division by zero")
    for index in np.flatnonzero(np.abs(floats) < 1 / FLOAT_MAX)[:1]:
        raise RangeError(f"{at(int(index), array.shape)}the divisor is below 1e-18 in size{_WIDER}")
    if plain.is_float:
        # The smallest divisor keeps 36 digits.
        plain = secret_operand(array, 3 * FLOAT_DECIMALS)
    format = format_of(2 * FLOAT_DECIMALS, FLOAT_MAX if plain.is_float else 1)
    with located(array.shape):
        return replace(plain, numbers=plain.numbers.reciprocals(format), is_float=True)


def public_reciprocal(divisor: Number) -> Decimal:
    exact = Decimal(as_text(divisor))
    if not exact:
        raise ZeroDivisionError("division by zero")
    return Context(_RECIPROCAL_DIGITS, ROUND_HALF_EVEN, traps=[]).divide(1, exact)


def public_operand(value: Number) -> Operand:
    is_float = not isinstance(value, int)
    return Operand(Numbers.public(as_text(value)), positions_in(()), is_float, is_public=True)


def _as_printed(value: Values, decimals: int) -> Values:
    """Whoever writes `x * 1.19` means those digits, and not the nearest binary fraction."""
    if type(value) is not float or not math.isfinite(value):
        return value
    printed = Decimal(as_text(value))
    return printed if -int(printed.as_tuple().exponent) <= decimals else value


def _dense(plain: Operand) -> Operand:
    if plain.pattern:
        raise TypeError("a sparse matrix works only with @; for this, call its toarray() first")
    return plain


def _converted(
    values: Values, decimals: int | None, max: Number | None, warns: bool, key: Key | None = None
) -> Operand:
    """In a format that depends on the types of the values and on the arguments alone."""
    if isinstance(values, Plain):
        if decimals is not None or max is not None:
            raise TypeError("a Plain has its format already; leave out decimals= and max=")
        return values._operand
    array, pattern = stored_entries(values) if is_sparse(values) else (to_array(values), None)
    whole, is_loose = is_whole(array), max is None
    if decimals is None:
        decimals = 0 if whole else FLOAT_DECIMALS
    if max is None:
        max = range_of(array.dtype) if whole else FLOAT_MAX
    format = format_of(decimals, max)
    if key:
        check_memory(key, array.shape)
    check_plain_memory(array.shape, format)
    hint = f" ({describe(format)}){_WIDER}"
    with located(pattern.at if pattern else array.shape, range_hint=hint):
        numbers = Numbers(for_engine(array, format.decimals), format)
    if warns and not whole and _vanishes(array, format.decimals):
        warn(
            f"a nonzero operand rounds to 0 at {format.decimals} decimals; give it more with "
            "Plain(..., decimals=)"
        )
    is_float = not whole or format.decimals > 0
    return Operand(numbers, positions_in(array.shape), is_float, is_loose=is_loose, pattern=pattern)


def _vanishes(array: NDArray[Any], decimals: int) -> bool:
    if array.dtype.kind == "O":
        # Only floats are ever rounded.
        array = np.array([item for item in array.flat if isinstance(item, float | np.floating)])
    sizes = np.abs(array)
    return bool(np.any((sizes != 0) & (sizes <= np.float64(f"5e-{decimals + 1}"))))
