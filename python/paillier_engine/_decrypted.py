"""Decrypted values as NumPy arrays."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import RangeError, Shape, at
from ._native import Decrypted


def to_numpy(pieces: Iterable[Decrypted], shape: Shape, is_float: bool, exact: bool) -> Any:
    """From `pieces` in C order."""
    if exact:
        values = _objects(Decimal(text) for piece in pieces for text in piece.texts())
    elif is_float:
        values = _finite(np.concatenate([piece.floats() for piece in pieces]), shape)
    else:
        values = np.concatenate([_integers(piece) for piece in pieces])
    return values.reshape(shape)[()]


def _objects(values: Iterable[object]) -> NDArray[Any]:
    return np.fromiter(values, dtype=object)


def _integers(piece: Decrypted) -> NDArray[Any]:
    small = piece.integers()
    return _objects(map(int, piece.texts())) if small is None else small


def _finite(floats: NDArray[np.float64], shape: Shape) -> NDArray[np.float64]:
    for index in np.flatnonzero(np.isinf(floats))[:1]:
        raise RangeError(f"{at(int(index), shape)}too large for a float; decrypt with exact=True")
    return floats
