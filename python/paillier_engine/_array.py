"""The encrypted array."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal, NoReturn, SupportsIndex, TypeAlias, cast

import numpy as np

from . import _dispatch, _plain, _products, _sums
from ._coerce import is_whole_zero
from ._errors import RangeError, Shape
from ._formats import describe
from ._grid import Grid, combine
from ._mask import Mask, masked
from ._native import Format, Packed, Vector
from ._packed import ONLY_ADDED, Pack
from ._plain import Operand, Plain, Positions, Values
from ._rows import Rows
from ._sending import Sendable
from ._storage import Entries

if TYPE_CHECKING:
    # Keys make arrays, and an array names its key: the package above both joins them.
    from . import PublicKey

Axes: TypeAlias = SupportsIndex | Sequence[SupportsIndex] | None

# Enough for 20 significant digits of 1/count, up to 10**11 entries.
_MEAN_DECIMALS = 30
_MIXED = "the arrays are not packed alike; encrypt both with the same call and arguments"


class EncryptedArray(Sendable):
    """Encrypted numbers in a shape, with NumPy's indexing, broadcasting and reductions.

    A key's `encrypt` makes one. It never changes. All entries share one public format, `decimals`
    and `max`, and an operation whose result might not fit the key raises `RangeError`.

    A plain operand is secret, and has the format of its type unless a `Plain` says more. Shapes
    and indices are public.
    """

    __module__ = "paillier_engine"
    # pandas leaves its operators to the higher priority.
    __pandas_priority__ = 5000

    def __init__(self) -> None:
        raise TypeError("an EncryptedArray comes from a key's encrypt, or from from_bytes or load")

    @staticmethod
    def _new(key: PublicKey, data: Entries, is_float: bool) -> EncryptedArray:
        array = object.__new__(EncryptedArray)
        array._key, array._entries, array._is_float = key, data, is_float
        return array

    def _result(self, data: Entries, is_float: bool = False) -> EncryptedArray:
        # The engine marks what it computes, but does not see entries that were only picked.
        return self._new(self._key, data.marked(True), self._is_float or is_float)

    @property
    def _summable(self) -> Grid | Rows:
        if isinstance(self._entries, Pack):
            raise TypeError(ONLY_ADDED)
        return self._entries

    def _pieces(self) -> list[Vector | Packed]:
        return list(self._entries.pieces())

    def _zero(self) -> EncryptedArray:
        zero = self._grid.zeros(()).declared(Format(0, "1"))
        return self._new(self._key, zero, is_float=False)

    @property
    def public_key(self) -> PublicKey:
        """The key under which it is encrypted."""
        return self._key

    @property
    def decimals(self) -> int:
        """The places after the point that every entry has."""
        return self._entries.format.decimals

    @property
    def max(self) -> Decimal:
        """A public bound on the size of every entry."""
        return Decimal(self._entries.format.max)

    @property
    def headroom(self) -> int | None:
        """How many more freshly packed arrays can be added; `None` unless it is packed."""
        return None if isinstance(self._entries, Grid) else self._entries.headroom

    @property
    def nbytes(self) -> int:
        """The bytes that its ciphertexts take when they are stored or sent."""
        return self._entries.ciphertexts * self._key._native.ciphertext_len

    def __repr__(self) -> str:
        kind = "float" if self._is_float else "int"
        packed = "" if self.headroom is None else f", headroom={self.headroom}"
        packed += ", axis=-1" if isinstance(self._entries, Rows) else ""
        return (
            f"EncryptedArray(shape={self.shape}, {kind}, {describe(self._entries.format)}"
            f"{packed}, key={self._key.fingerprint[:8]})"
        )

    # Shape

    @property
    def shape(self) -> Shape:
        """The length of each axis."""
        return self._entries.shape

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    @property
    def size(self) -> int:
        """The number of entries."""
        return math.prod(self.shape)

    @property
    def T(self) -> EncryptedArray:
        """The array with its axes in reverse order."""
        return self.transpose()

    def transpose(self, *axes: Any) -> EncryptedArray:
        """As `numpy.ndarray.transpose`."""
        return self._rearranged(lambda positions: positions.transpose(*axes))

    def reshape(self, *shape: Any, order: Any = "C") -> EncryptedArray:
        """As `numpy.ndarray.reshape`, in the order "C" or "F"."""
        if order not in (None, "C", "F", "c", "f"):
            raise ValueError('an encrypted array has no layout in memory; give order "C" or "F"')
        return self._rearranged(lambda positions: positions.reshape(*shape, order=order))

    def ravel(self, order: Literal["C", "F"] = "C") -> EncryptedArray:
        """The entries along one axis."""
        return self.reshape(-1, order=order)

    flatten = ravel

    def __getitem__(self, index: Any) -> EncryptedArray:
        return self._rearranged(lambda positions: positions[index])

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("an array with no axes has no len()")
        return self.shape[0]

    def __iter__(self) -> Iterator[EncryptedArray]:
        return (self[index] for index in range(len(self)))

    def _rearranged(self, arrange: Callable[[Positions], Any]) -> EncryptedArray:
        return self._result(self._entries.rearranged(arrange))

    @staticmethod
    def _combined(
        arrays: Iterable[object], arrange: Callable[[list[Positions]], Positions]
    ) -> EncryptedArray:
        parts: list[EncryptedArray] = []
        for index, part in enumerate(arrays):
            if not isinstance(part, EncryptedArray):
                raise TypeError(f"array {index} is not encrypted; encrypt it before joining")
            if parts and part._key != parts[0]._key:
                raise ValueError(f"array {index} is encrypted under another key")
            parts.append(part)
        if not parts:
            raise ValueError("there is no array to join")
        rows = [part._summable for part in parts if part.headroom is not None]
        if not rows:
            joined: Entries = combine([part._grid for part in parts], arrange)
        elif len(rows) == len(parts):
            joined = Rows.joined(cast(list[Rows], rows), arrange)
        else:
            raise TypeError(_MIXED)
        return parts[0]._result(joined, any(part._is_float for part in parts))

    # Arithmetic

    def __add__(self, other: EncryptedArray | Values) -> EncryptedArray:
        if not isinstance(other, EncryptedArray):
            return self._plus(other)
        if self._key != other._key:
            raise ValueError("the arrays are encrypted under different keys")
        if type(self._entries) is not type(other._entries):
            raise TypeError(_MIXED)
        return self._result(self._entries.add(cast(Any, other._entries)), other._is_float)

    def _plus(self, values: Values, is_negated: bool = False) -> EncryptedArray:
        entries = self._entries
        if isinstance(entries, Grid) or isinstance(values, Plain):
            plain = _plain.operand(values)
        else:
            plain = _plain.packed_addend(values, entries.format, entries.packing.format)
        if is_negated:
            plain = replace(plain, numbers=plain.numbers.negated())
        return self._result(entries.add_plain(plain), plain.is_float)

    def __radd__(self, other: Values) -> EncryptedArray:
        entries = self._entries
        if not is_whole_zero(other):
            return self._plus(other)
        # Python's `sum` starts from 0, and keeps a tight bound. What is written does not show it.
        if isinstance(entries, Grid):
            entries = entries.declared(entries.format.plus_zero(_plain.operand(0).numbers.format))
        return self._result(entries)

    def __neg__(self) -> EncryptedArray:
        return self._result(self._entries.neg())

    def __pos__(self) -> EncryptedArray:
        return self

    def __sub__(self, other: EncryptedArray | Values) -> EncryptedArray:
        return (
            self + -other
            if isinstance(other, EncryptedArray)
            else self._plus(other, is_negated=True)
        )

    def __rsub__(self, other: Values) -> EncryptedArray:
        return -self + other

    def __mul__(self, other: Values) -> EncryptedArray:
        if isinstance(other, np.matrix):
            raise TypeError("* with an np.matrix is ambiguous; write @, or use np.asarray")
        plain = _factor(other)
        return self._result(self._entries.mul(plain), plain.is_float)

    __rmul__ = __mul__

    def __truediv__(self, other: Values) -> EncryptedArray:
        if isinstance(other, EncryptedArray):
            self.__rtruediv__(other)
        return self._result(self._entries.mul(_plain.reciprocal(other)), is_float=True)

    def __rtruediv__(self, other: object) -> NoReturn:
        raise TypeError("Paillier cannot divide by an encrypted number; decrypt the divisor first")

    def __matmul__(self, other: Values) -> EncryptedArray:
        return self._product(_factor(other, may_be_sparse=True), False, _products.matmul)

    def __rmatmul__(self, other: Values) -> EncryptedArray:
        return self._product(_factor(other, may_be_sparse=True), True, _products.matmul)

    def dot(self, other: Values) -> EncryptedArray:
        """As `numpy.dot`, with a plain array."""
        return self._dot(other, is_reflected=False)

    def _dot(self, other: Values, is_reflected: bool) -> EncryptedArray:
        plain = _factor(other, may_be_sparse=self.ndim in (1, 2))
        if not self.ndim or not plain.shape:
            return self._result(self._entries.mul(plain), plain.is_float)
        return self._product(plain, is_reflected, _products.dot)

    def _product(self, plain: Operand, is_reflected: bool, form: _products.Form) -> EncryptedArray:
        entries = self._summable
        if isinstance(entries, Rows):
            return self._result(entries.product(plain, is_reflected, form), plain.is_float)
        return self._result(form(entries, plain, is_reflected), plain.is_float)

    # Reductions

    def sum(self, axis: Axes = None, *, keepdims: bool = False) -> EncryptedArray:
        """The sum over one axis, several or all."""
        axes, entries = self._axes(axis), self._summable
        total = entries.total(axes) if isinstance(entries, Rows) else _sums.total(entries, axes)
        return self._result(
            total.rearranged(lambda at: np.expand_dims(at, axes)) if keepdims else total
        )

    def mean(self, axis: Axes = None, *, keepdims: bool = False) -> EncryptedArray:
        """The sum times the reciprocal of the count, which has 20 significant digits."""
        total = self.sum(axis, keepdims=keepdims)
        count = math.prod(self.shape[each] for each in self._axes(axis))
        if not count and total.size:
            raise ZeroDivisionError("an empty array has no mean")
        # The reciprocal's own decimals would show the count. A packed array has no room for more.
        decimals = _MEAN_DECIMALS if self.headroom is None else None
        factor = Plain(_plain.public_reciprocal(count or 1), decimals=decimals, public=True)
        return total * factor

    def cumsum(self, axis: SupportsIndex | None = None) -> EncryptedArray:
        """The running sums along one axis, or over all entries in C order."""
        entries = self._summable
        if isinstance(entries, Rows):
            return self._result(entries.running(operator.index(-1 if axis is None else axis)))
        if axis is None or not self.ndim:
            entries = entries.rearranged(np.ravel)
        return self._result(_sums.running(entries, operator.index(axis or 0)))

    def sum_by_bucket(self, bins: Values, buckets: int) -> EncryptedArray:
        """Histograms: row `i` is added to the secret bucket `bins[i]`, or to none if that is -1.

        `bins` has the shape (rows,) or (rows, features). The result has (buckets,) or (features,
        buckets), and then this array's further axes. There can be up to 4,096 buckets.
        """
        entries = self._summable
        if isinstance(entries, Rows):
            return self._result(entries.by_bucket(bins, buckets))
        return self._result(_sums.by_bucket(entries, bins, buckets))

    def _axes(self, axis: Axes) -> tuple[int, ...]:
        if axis is None:
            return tuple(range(self.ndim))
        axes = tuple(map(operator.index, axis if isinstance(axis, Sequence) else [axis]))
        # NumPy's own errors for an axis that is repeated or out of bounds.
        np.empty((0,) * self.ndim).sum(axes)
        return axes

    # Packing and masking

    def pack(self, *, headroom: int = 0) -> EncryptedArray:
        """The same values and shape in as few ciphertexts as the format allows, for sending.

        The result is like that of `encrypt_packed` without an axis. An array that is packed
        already keeps the width of its slots, and so the headroom that it has left.
        """
        entries = self._entries
        if isinstance(entries, Grid):
            return self._result(Pack.of(entries, headroom))
        if operator.index(headroom) > entries.headroom:
            raise RangeError("slots cannot be widened; give encrypt_packed more headroom=")
        return self._result(entries.compacted())

    def mask(self) -> tuple[EncryptedArray, Mask]:
        """This array plus new random numbers and fresh noise, and the secret `Mask` that undoes it.

        The key's owner can decrypt the result and learns only the shape and the format, provided
        that the values are within `max`. Use `mask.remove(secret.decrypt(masked, exact=True))`.
        """
        grid, mask = masked(self._grid, self._is_float)
        return self._new(self._key, grid, self._is_float), mask

    def copy(self) -> EncryptedArray:
        """The array itself, since it never changes."""
        return self

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> EncryptedArray:
        return self

    # What NumPy and Python ask of an array

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _dispatch.ufunc(self, ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: object, args: Any, options: Any) -> Any:
        return _dispatch.function(self, function, args, options)

    def __array__(self, *args: object, **options: object) -> Any:
        return _dispatch.as_object(self, *args, **options)

    def __float__(self) -> NoReturn:
        raise TypeError("the value is encrypted; decrypt it with the secret key first")

    __int__ = __complex__ = __bool__ = __abs__ = __float__

    def __lt__(self, other: object) -> NoReturn:
        raise TypeError("encrypted numbers cannot be compared; decrypt them first")

    __le__ = __gt__ = __ge__ = __eq__ = __ne__ = __lt__

    def __setitem__(self, index: object, value: object) -> NoReturn:
        raise TypeError("an EncryptedArray never changes; build another with np.concatenate")


def _factor(value: EncryptedArray | Values, may_be_sparse: bool = False) -> Operand:
    if isinstance(value, EncryptedArray):
        raise TypeError("Paillier cannot multiply two encrypted numbers; one factor must be plain")
    return _plain.operand(value, may_be_sparse=may_be_sparse)
