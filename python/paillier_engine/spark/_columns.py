"""A column's format, and its cells. docs/formats.md has the layout."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyspark.sql import types

from .._errors import RangeError
from .._formats import FLOAT_DECIMALS, FLOAT_MAX, Number, format_of
from .._grid import Grid
from .._native import Format, Key, Vector
from .._plain import Operand, secret_operand

_METADATA = "paillier"
_VERSION = 1
_TAG_BYTES = 16
_DECIMAL_DIGITS = 38
# More would leave a weighted sum too few digits before the point.
_PRODUCT_DECIMALS = 18
# Spark counts rows in a long.
_MAX_ROWS = 2**63

_INTEGER_BITS = {types.ByteType: 7, types.ShortType: 15, types.IntegerType: 31, types.LongType: 63}
# From narrow to wide: a product has the wider kind.
_KINDS = ("long", "decimal", "double")


@dataclass(frozen=True)
class Column:
    """Every mantissa is at most `bound` in size, and decrypts to Spark's type `kind`."""

    name: str
    fingerprint: str
    kind: str
    decimals: int
    bound: int

    @classmethod
    def for_plain(
        cls,
        field: types.StructField,
        key: Key,
        decimals: int | None = None,
        max: Number | None = None,
    ) -> Column:
        source = field.dataType
        if isinstance(source, types.IntegralType):
            kind, decimals, scale, largest = "long", 0, 0, 2 ** _INTEGER_BITS[type(source)]
        elif isinstance(source, types.DecimalType):
            kind, scale, largest = "decimal", source.scale, 10 ** (source.precision - source.scale)
        elif isinstance(source, types.FloatType | types.DoubleType):
            kind, scale, largest = "double", FLOAT_DECIMALS, FLOAT_MAX
        else:
            found = "encrypted" if cls.is_encrypted(field) else source.simpleString()
            raise TypeError(f"the column {field.name!r} is {found}, not plain numbers")
        format = format_of(scale if decimals is None else decimals, largest if max is None else max)
        return cls(field.name, key.fingerprint, kind, format.decimals, int(format.bound))._within(
            key
        )

    @staticmethod
    def is_encrypted(field: types.StructField) -> bool:
        return _METADATA in field.metadata

    @classmethod
    def of(cls, field: types.StructField, key: Key) -> Column:
        if not cls.is_encrypted(field) or not isinstance(field.dataType, types.BinaryType):
            raise ValueError(
                f"the column {field.name!r} is not encrypted, or an expression has dropped its metadata"
            )
        stated = field.metadata[_METADATA]
        try:
            if stated["version"] != _VERSION:
                raise ValueError(f"this release reads only version {_VERSION}")
            kind = _KINDS[_KINDS.index(stated["type"])]
            column = cls(
                field.name, stated["key"], kind, int(stated["decimals"]), int(stated["bound"])
            )
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(
                f"the metadata of the column {field.name!r} is wrong: {error}"
            ) from None
        if column.fingerprint != key.fingerprint:
            raise ValueError(f"the column {field.name!r} is encrypted under another key")
        return column._within(key)

    def summed(self, weight: Column | None, key: Key) -> Column:
        """The format of a sum of any number of rows."""
        total = replace(self, bound=self.bound * _MAX_ROWS)
        if weight is not None:
            kind = max(self.kind, weight.kind, key=_KINDS.index)
            decimals, bound = self.decimals + weight.decimals, total.bound * weight.bound
            if kind == "decimal" and decimals > _PRODUCT_DECIMALS:
                kind = "double"
            total = replace(total, kind=kind, decimals=decimals, bound=bound)
        return total._within(key)

    def _within(self, key: Key) -> Column:
        with self._named():
            Vector.from_bare(key, b"", self._format)
        is_too_fine = self.kind == "decimal" and self.decimals > _DECIMAL_DIGITS
        return replace(self, kind="double") if is_too_fine else self

    @property
    def _format(self) -> Format:
        return Format(self.decimals, str(self.bound))

    @property
    def _tag(self) -> NDArray[np.uint8]:
        """A union or a directory of files takes its metadata from one part, so each cell has this."""
        text = f"{self.fingerprint} {self.kind} {self.decimals} {self.bound}"
        tag = bytes([_VERSION]) + hashlib.sha256(text.encode()).digest()
        return np.frombuffer(tag, np.uint8, _TAG_BYTES)

    def encrypted_field(self) -> types.StructField:
        stated = {
            "version": _VERSION,
            "key": self.fingerprint,
            "type": self.kind,
            "decimals": self.decimals,
            "bound": str(self.bound),
        }
        return types.StructField(self.name, types.BinaryType(), metadata={_METADATA: stated})

    def plain_field(self) -> types.StructField:
        if self.kind == "decimal":
            return types.StructField(self.name, types.DecimalType(_DECIMAL_DIGITS, self.decimals))
        return types.StructField(
            self.name, types.LongType() if self.kind == "long" else types.DoubleType()
        )

    def operand(self, values: pa.Array) -> Operand:
        """Of plain `values` without nulls."""
        with self._named():
            largest = Decimal(self._format.max)
            return secret_operand(values.to_numpy(zero_copy_only=False), self.decimals, largest)

    def encrypt(self, key: Key, values: pa.Array) -> pa.Array:
        grid = Grid.encrypt(key, self.operand(values.drop_null()))
        return with_nulls(self.to_cells(grid), is_present(values))

    def decrypt(self, key: Key, cells: pa.Array) -> pa.Array:
        grid = self.from_cells(key, cells.drop_null())
        with self._named():
            pieces = list(replace(grid, vector=grid.vector.declared(self._format)).decrypt(key))
            if self.kind == "double":
                values = pa.array(np.concatenate([piece.floats() for piece in pieces]))
            else:
                texts = [text for piece in pieces for text in piece.texts()]
                values = self._exact(texts)
        return with_nulls(values, is_present(cells))

    def _exact(self, texts: list[str]) -> pa.Array:
        try:
            if self.kind == "long":
                return pa.array(map(int, texts), pa.int64())
            return pa.array(map(Decimal, texts), pa.decimal128(_DECIMAL_DIGITS, self.decimals))
        except (OverflowError, pa.ArrowInvalid):
            raise RangeError(f"a value is too large for Spark's {self.kind}") from None

    def to_cells(self, grid: Grid) -> pa.Array:
        bare = np.frombuffer(b"".join(map(Vector.to_bare, grid.pieces())), np.uint8)
        bare = bare.reshape(-1, grid.key.ciphertext_len)
        cells = np.hstack([np.broadcast_to(self._tag, (len(bare), _TAG_BYTES)), bare])
        buffers = [None, pa.py_buffer(np.ascontiguousarray(cells))]
        return pa.Array.from_buffers(pa.binary(cells.shape[1]), len(cells), buffers).cast(
            pa.binary()
        )

    def from_cells(self, key: Key, cells: pa.Array) -> Grid:
        """Of `cells` without nulls. Its format has the bound 1, since the column tracks the true one."""
        width = _TAG_BYTES + key.ciphertext_len
        with self._named():
            joined = np.frombuffer(b"".join(cells.to_pylist()), np.uint8)
            is_even = np.all(pc.binary_length(cells).to_numpy() == width)
            if not is_even or np.any(joined.reshape(-1, width)[:, :_TAG_BYTES] != self._tag):
                raise ValueError("a cell has another key or format than the column's metadata says")
            bare = joined.reshape(-1, width)[:, _TAG_BYTES:].tobytes()
            vector = Vector.from_bare(key, bare, Format(self.decimals, "1"))
        return Grid.join(key, [vector], (len(cells),))

    @contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            kind = RangeError if isinstance(error, RangeError) else ValueError
            # An index in one batch points to no row that a user could find.
            cause = re.sub(r"^at index \d+: ", "", str(error))
            raise kind(f"in the column {self.name!r}: {cause}") from None


def is_present(values: pa.Array) -> NDArray[np.bool_]:
    return np.asarray(values.is_valid().to_numpy(zero_copy_only=False))


def with_nulls(values: pa.Array, present: NDArray[Any]) -> pa.Array:
    return values.take(pa.array(np.cumsum(present) - 1, mask=~present))
