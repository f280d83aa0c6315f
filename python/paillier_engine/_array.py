"""The encrypted array."""

from __future__ import annotations

import math
import operator
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, NoReturn, SupportsIndex, TypeAlias

import numpy as np

from . import _dispatch, _foreign, _plain, _storage, _sums
from ._errors import Shape
from ._grid import Grid, combine
from ._memory import check_memory
from ._native import Packed, Vector, read_ciphertexts, write_ciphertexts
from ._packed import ONLY_ADDED, Pack
from ._plain import Number, Operand, Positions, Values

if TYPE_CHECKING:
    # Keys make arrays, and an array names its key: the package above both joins them.
    from . import PublicKey

Axes: TypeAlias = SupportsIndex | Sequence[SupportsIndex] | None


class EncryptedArray:
    """Encrypted numbers in a shape, with NumPy's indexing, broadcasting and reductions.

    A key's `encrypt` makes one. It never changes. All entries share one public format, `decimals`
    and `max`, and an operation whose result might not fit the key raises `RangeError`.

    A plain Python number in an operation is public: **it can be read from the result's `max`**. So
    put a mask or a private weight in a `Plain`. That is secret, as are lists and NumPy's arrays
    and scalars. Indices are public.
    """

    __module__ = "paillier_engine"
    # pandas leaves its operators to the higher priority.
    __pandas_priority__ = 5000

    _key: PublicKey
    _entries: Grid | Pack
    _is_float: bool
    # Whether it can be linked to ciphertexts that it was made from.
    _is_computed: bool

    def __init__(self) -> None:
        raise TypeError("an EncryptedArray comes from a key's encrypt, or from from_bytes or load")

    @classmethod
    def _new(
        cls, key: PublicKey, data: Grid | Pack, is_float: bool, is_computed: bool
    ) -> EncryptedArray:
        array = object.__new__(cls)
        array._key, array._entries = key, data
        array._is_float, array._is_computed = is_float, is_computed
        return array

    def _result(self, data: Grid | Pack, is_float: bool = False) -> EncryptedArray:
        return self._new(self._key, data, self._is_float or is_float, is_computed=True)

    @property
    def _grid(self) -> Grid:
        if isinstance(self._entries, Pack):
            raise TypeError(ONLY_ADDED)
        return self._entries

    def _pieces(self) -> list[Vector | Packed]:
        entries = self._entries
        return list(entries.parts if isinstance(entries, Pack) else entries.pieces())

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
        return self._entries.parts[0].headroom if isinstance(self._entries, Pack) else None

    def __repr__(self) -> str:
        kind = "float" if self._is_float else "int"
        packed = "" if self.headroom is None else f", headroom={self.headroom}"
        return (
            f"EncryptedArray(shape={self.shape}, {kind}, {_plain.describe(self._entries.format)}"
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
        """As `numpy.ndarray.reshape`."""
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
        grid = self._grid.view(arrange(self._grid.positions))
        if grid.positions.size > self.size:
            check_memory(grid.key, grid.shape)
        return self._result(grid)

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
        grid = combine([part._grid for part in parts], arrange)
        return parts[0]._result(grid, any(part._is_float for part in parts))

    # Arithmetic

    def __add__(self, other: EncryptedArray | Values) -> EncryptedArray:
        if not isinstance(other, EncryptedArray):
            # Python's `sum` starts from this.
            if type(other) is int and other == 0:
                return self._result(self._entries)
            plain = _plain.operand(other)
            return self._result(self._grid.add_plain(plain), plain.is_float)
        if self._key != other._key:
            raise ValueError("the arrays are encrypted under different keys")
        if isinstance(self._entries, Pack) and isinstance(other._entries, Pack):
            return self._result(self._entries.add(other._entries), other._is_float)
        return self._result(self._grid.add(other._grid), other._is_float)

    __radd__ = __add__

    def __neg__(self) -> EncryptedArray:
        return self._result(self._entries.neg())

    def __pos__(self) -> EncryptedArray:
        return self

    def __sub__(self, other: EncryptedArray | Values) -> EncryptedArray:
        if isinstance(other, EncryptedArray):
            return self + -other
        plain = _plain.operand(other)
        return self._result(self._grid.sub_plain(plain), plain.is_float)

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
        plain = _factor(other)
        return self._result(_sums.matmul(self._grid, plain, is_reflected=False), plain.is_float)

    def __rmatmul__(self, other: Values) -> EncryptedArray:
        plain = _factor(other)
        return self._result(_sums.matmul(self._grid, plain, is_reflected=True), plain.is_float)

    def dot(self, other: Values) -> EncryptedArray:
        """As `numpy.dot`, with a plain array."""
        return self._dot(other, is_reflected=False)

    def _dot(self, other: Values, is_reflected: bool) -> EncryptedArray:
        plain = _factor(other)
        if not self.ndim or not plain.positions.ndim:
            return self._result(self._entries.mul(plain), plain.is_float)
        return self._result(_sums.dot(self._grid, plain, is_reflected), plain.is_float)

    # Reductions

    def sum(self, axis: Axes = None, *, keepdims: bool = False) -> EncryptedArray:
        """The sum over one axis, several or all."""
        axes = self._axes(axis)
        grid = _sums.total(self._grid, axes)
        return self._result(grid.view(np.expand_dims(grid.positions, axes)) if keepdims else grid)

    def mean(self, axis: Axes = None, *, keepdims: bool = False) -> EncryptedArray:
        """The sum times the reciprocal of the count, which has 20 significant digits."""
        total = self.sum(axis, keepdims=keepdims)
        count = math.prod(self.shape[each] for each in self._axes(axis))
        if not count and total.size:
            raise ZeroDivisionError("the mean of no values")
        return total / (count or 1)

    def cumsum(self, axis: SupportsIndex | None = None) -> EncryptedArray:
        """The running sums along one axis, or over all entries in C order."""
        if axis is None or not self.ndim:
            return self._result(_sums.running(self.ravel()._grid, operator.index(axis or 0)))
        return self._result(_sums.running(self._grid, operator.index(axis)))

    def sum_by_bucket(self, bins: Values, buckets: int) -> EncryptedArray:
        """Histograms: row `i` is added to the secret bucket `bins[i]`, or to none if that is -1.

        `bins` has the shape (rows,) or (rows, features). The result has (buckets,) or (features,
        buckets), and then this array's further axes. There can be up to 4,096 buckets.
        """
        return self._result(_sums.by_bucket(self._grid, bins, buckets))

    def _axes(self, axis: Axes) -> tuple[int, ...]:
        if axis is None:
            return tuple(range(self.ndim))
        axes = tuple(map(operator.index, axis if isinstance(axis, Sequence) else [axis]))
        # NumPy's own errors for an axis that is repeated or out of bounds.
        np.empty((0,) * self.ndim).sum(axes)
        return axes

    # Storage

    def rerandomize(self) -> EncryptedArray:
        """The same numbers in ciphertexts that cannot be linked to these."""
        return self._new(self._key, self._entries.rerandomize(), self._is_float, is_computed=False)

    def _leaving(self, rerandomize: bool) -> EncryptedArray:
        return self.rerandomize() if rerandomize and self._is_computed else self

    def to_bytes(self, *, rerandomize: bool = True) -> bytes:
        """The array with its shape and format, for storing or sending.

        An array that was computed or indexed gets fresh noise first. Without that, whoever knows
        the ciphertexts that went in can test a guess at what was done to them.
        """
        array = self._leaving(rerandomize)
        return _storage.to_bytes(array._entries, array._is_float, array._is_computed)

    @classmethod
    def from_bytes(cls, public: PublicKey, data: bytes | bytearray | memoryview) -> EncryptedArray:
        """Loads what `to_bytes` wrote, or that of Rust's `FixedVector` or `PackedVector`.

        The format is its writer's word: compare `decimals` and `max` with what you agreed on.
        """
        public = _checked_key(public)
        return cls._new(public, *_storage.from_bytes(public._native, memoryview(data).cast("B")))

    def save(
        self, path: str | PathLike[str], *, rerandomize: bool = True, overwrite: bool = False
    ) -> None:
        """Writes a ciphertext file of the `paillier` command: the entries in C order.

        It keeps the decimals, but neither the shape nor `max`. `rerandomize` is as in `to_bytes`.
        """
        if not overwrite and os.path.lexists(path):
            raise FileExistsError(f"{os.fspath(path)} exists; give overwrite=True to replace it")
        grid = self._leaving(rerandomize)._grid
        check_memory(grid.key, grid.shape)
        write_ciphertexts(grid.take(grid.positions), path, overwrite)

    @classmethod
    def load(
        cls, public: PublicKey, path: str | PathLike[str], *, max: Number | None = None
    ) -> EncryptedArray:
        """Reads a ciphertext file of the `paillier` command or of `pheutil`, as one axis.

        Such a file has no bound, so `max` is your word. The default allows mantissas half as long
        as the key; a tighter one decrypts faster. Decryption refuses a value beyond it.
        """
        public = _checked_key(public)
        # A line has over two digits for each byte of its ciphertext.
        check_memory(
            public._native, (os.path.getsize(path) // (2 * public._native.ciphertext_len),)
        )
        vector, scales = read_ciphertexts(public._native, path)
        grid = _foreign.to_decimal_scale(
            Grid.join(public._native, [vector], (len(vector),)), scales, max
        )
        return cls._new(public, grid, grid.format.decimals > 0, is_computed=True)

    @classmethod
    def from_phe(cls, numbers: object, *, max: Number | None = None) -> EncryptedArray:
        """The exact values of python-paillier's numbers: one, or nested lists or an array of them.

        `max` is as in `load`. A number does not say its base, so phe's default of 16 is assumed;
        one from an `EncodedNumber` with another `BASE` comes out wrong.
        """
        from . import PublicKey

        grid, scales = _foreign.from_phe(numbers)
        public, grid = PublicKey._of(grid.key), _foreign.to_decimal_scale(grid, scales, max)
        return cls._new(public, grid, grid.format.decimals > 0, is_computed=True)

    def to_phe(self, *, rerandomize: bool = True) -> Any:
        """python-paillier's numbers, nested as `tolist` would nest them.

        Integers stay exact. Other numbers go to base 16 with a relative error below 2**-80.
        `rerandomize` is as in `to_bytes`.
        """
        grid, exponent = _foreign.to_hexadecimal_scale(
            self._leaving(rerandomize)._grid, self._is_float
        )
        return _foreign.to_phe(grid, exponent)

    def __reduce__(self) -> tuple[Any, ...]:
        return EncryptedArray.from_bytes, (self._key, self.to_bytes(rerandomize=False))

    def __copy__(self) -> EncryptedArray:
        return self

    def __deepcopy__(self, memo: object) -> EncryptedArray:
        return self

    # What NumPy and Python ask of an array

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _dispatch.ufunc(self, ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: object, args: Any, options: Any) -> Any:
        return _dispatch.function(self, function, args, options)

    def __array__(self, *args: object, **options: object) -> NoReturn:
        raise TypeError(
            "an EncryptedArray has no plain values to put in a NumPy array. Join several with "
            "np.stack; on the left, a masked array needs .filled() and pandas needs .to_numpy()"
        )

    def __float__(self) -> NoReturn:
        raise TypeError("the value is encrypted; decrypt it with the secret key first")

    __int__ = __complex__ = __bool__ = __abs__ = __float__

    def __lt__(self, other: object) -> NoReturn:
        raise TypeError("encrypted numbers cannot be compared; decrypt them first")

    __le__ = __gt__ = __ge__ = __eq__ = __ne__ = __lt__

    def __setitem__(self, index: object, value: object) -> NoReturn:
        raise TypeError("an EncryptedArray never changes; build another with np.concatenate")


def _factor(value: EncryptedArray | Values) -> Operand:
    if isinstance(value, EncryptedArray):
        raise TypeError("Paillier cannot multiply two encrypted numbers; one factor must be plain")
    return _plain.operand(value)


def _checked_key(public: PublicKey) -> PublicKey:
    from . import PublicKey

    if not isinstance(public, PublicKey):
        raise TypeError(f"expected a PublicKey first, found {type(public).__name__}")
    return public
