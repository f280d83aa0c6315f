"""Decrypting lists and pandas columns of encrypted values, as users of python-paillier keep them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._array import EncryptedArray
from ._coerce import MAX_DEPTH, is_series
from ._errors import Shape, at_place


def decrypt_all(values: Any, decrypt: Callable[[EncryptedArray], Any]) -> Any:
    if is_series(values):
        return type(values)(decrypt_all(list(values), decrypt), values.index, name=values.name)
    arrays: list[Any] = []
    shape = _collect(values, (), arrays)
    if not arrays:
        return np.empty(shape)
    if any(array.headroom is not None for array in arrays):
        return np.concatenate([decrypt(array.ravel()) for array in arrays]).reshape(shape)
    stacked: Any = np.stack(arrays)
    return decrypt(stacked.reshape(shape))


def _collect(values: object, place: tuple[int, ...], arrays: list[EncryptedArray]) -> Shape:
    """Appends the arrays in `values`, and returns the shape of all their entries."""
    if isinstance(values, np.ndarray) and values.dtype == object:
        values = values.tolist()
    if isinstance(values, EncryptedArray):
        arrays.append(values)
        return values.shape
    if not isinstance(values, list | tuple) or len(place) > MAX_DEPTH:
        found = type(values).__name__
        raise TypeError(f"{at_place(place)}expected an EncryptedArray, found {found}")
    shapes = {_collect(item, (*place, index), arrays) for index, item in enumerate(values)}
    if len(shapes) > 1:
        raise ValueError(f"{at_place(place)}the arrays differ in shape; decrypt them one by one")
    return (len(values), *next(iter(shapes), ()))
