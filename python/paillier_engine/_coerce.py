"""From whatever a user passes to an array of numbers, with nothing lost on the way."""

import sys
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import Shape, at, at_place

INTEGERS = (int, np.integer, np.bool_)
_DOUBLES = (float, np.float32, np.float16)
_NUMBERS = (*INTEGERS, float, np.floating, Decimal)
MAX_DEPTH = 64


@dataclass(frozen=True, eq=False)
class Pattern:
    """Where a sparse matrix stores entries, maybe several in a place. A single axis is one row."""

    shape: Shape
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]

    def at(self, entry: int) -> str:
        return at_place((int(self.rows[entry]), int(self.columns[entry]))[-len(self.shape) :])


# Neither SciPy nor pandas is imported here: whoever has one of their objects has done that.
def is_sparse(values: object) -> bool:
    scipy = sys.modules.get("scipy.sparse")
    return bool(scipy and scipy.issparse(values))


def is_series(values: object) -> bool:
    return isinstance(values, getattr(sys.modules.get("pandas"), "Series", ()))


def stored_entries(matrix: Any) -> tuple[NDArray[Any], Pattern]:
    if len(matrix.shape) > 2:
        raise ValueError("a sparse operand has one axis or two; reshape it")
    entries = _with_stored_zeros(matrix) if matrix.format == "dia" else matrix.tocoo(copy=True)
    # Integers in one place stay separate terms, since their sum may not fit their type's format.
    if entries.dtype.kind == "f":
        entries.data = entries.data.astype(np.promote_types(entries.dtype, np.float64))
        entries.sum_duplicates()
    rows, columns = (np.asarray(axis, np.int64) for axis in (entries.row, entries.col))
    return to_array(entries.data), Pattern(matrix.shape, rows, columns)


def _with_stored_zeros(diagonals: Any) -> Any:
    """SciPy would leave them out, and the pattern would then show values."""
    numbered = diagonals.copy()
    numbered.data = np.arange(1, diagonals.data.size + 1).reshape(diagonals.data.shape)
    entries = numbered.tocoo()
    entries.data = diagonals.data.reshape(-1)[entries.data - 1]
    return entries


def to_array(values: Any) -> NDArray[Any]:
    """An array of a boolean, integer or float dtype, or of objects that are numbers."""
    _check_nested(values, ())
    if isinstance(values, bytearray):
        raise TypeError("expected real numbers, found bytearray")
    # pandas would round the columns of a table to one dtype.
    if hasattr(values, "columns") and hasattr(values, "astype") and len(set(values.dtypes)) > 1:
        values = values.astype(object)
    # Left to itself, NumPy would round [2**63, -1] to floats, and pick a dtype by the values.
    array = np.asarray(values, dtype=None if hasattr(values, "__array__") else object)
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind != "O":
        where = at(0, array.shape) if array.size else ""
        raise TypeError(f"{where}expected real numbers, found the dtype {array.dtype}")
    return _narrowed(array)


def _check_nested(values: Any, place: tuple[int, ...]) -> None:
    """Refuses what the conversion to one array would hide."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        place += tuple(map(int, np.argwhere(np.ma.getmaskarray(values))[0]))
        raise ValueError(f"{at_place(place)}the entry is masked; fill it in or leave it out")
    # As objects, times would turn into integers.
    if isinstance(values, np.ndarray) and place and values.dtype.kind in "mM":
        raise TypeError(f"{at_place(place)}expected real numbers, found the dtype {values.dtype}")
    if isinstance(values, list | tuple) and not all(
        issubclass(kind, _NUMBERS) for kind in set(map(type, values))
    ):
        if len(place) > MAX_DEPTH:
            raise ValueError("the lists are nested too deeply")
        for index, item in enumerate(values):
            _check_nested(item, (*place, index))


def _is_number(kind: type) -> bool:
    return issubclass(kind, _NUMBERS) and not issubclass(kind, np.timedelta64)


def _narrowed(array: NDArray[np.object_]) -> NDArray[Any]:
    """In a dtype that follows from the types of the objects, if one holds them all exactly."""
    kinds = set(map(type, array.flat))
    if not all(map(_is_number, kinds)):
        items = [_unwrapped(item, index, array) for index, item in enumerate(array.flat)]
        return _narrowed(np.array(items, dtype=object).reshape(array.shape))
    if all(issubclass(kind, _DOUBLES) for kind in kinds):
        return array.astype(np.float64)
    if len(kinds) == 1 and issubclass(kind := next(iter(kinds)), bool | np.generic):
        return array.astype(kind)
    if kinds == {int}:
        try:
            return array.astype(np.int64)
        except OverflowError:
            pass
    return array


def _unwrapped(item: object, index: int, array: NDArray[np.object_]) -> object:
    if isinstance(item, np.ndarray) and item.ndim == 0:
        item = item[()]
    if _is_number(type(item)):
        return item
    if isinstance(item, list | tuple | np.ndarray) and item is not np.ma.masked:
        raise ValueError(f"{at(index, array.shape)}the nested lists differ in length")
    raise TypeError(f"{at(index, array.shape)}expected a real number, found {type(item).__name__}")


def is_whole_zero(value: object) -> bool:
    return type(value) is int and value == 0


def as_bytes(text: str | bytes) -> bytes:
    if not isinstance(text, str | bytes | bytearray | memoryview):
        raise TypeError(f"expected text or bytes, found {type(text).__name__}")
    return text.encode() if isinstance(text, str) else bytes(text)
