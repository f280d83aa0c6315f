"""Exceptions and warnings, and the index that they name. None quotes a value."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

Shape = tuple[int, ...]

DAMAGE_HINT = "; a ciphertext is damaged or of another key, or was loaded with too low a max="


class RangeError(OverflowError, ValueError):
    """A value is outside its format, or a result might not fit the key or its packed slot."""

    __module__ = "paillier_engine"


def at(index: int, shape: Shape) -> str:
    """How a message begins that is about an entry, counted in C order."""
    return at_place(tuple(map(int, np.unravel_index(index, shape))))


def at_place(place: tuple[int, ...]) -> str:
    return f"at index {place[0] if len(place) == 1 else place}: " if place else ""


@contextmanager
def located(
    shape: Shape | Callable[[int], str], start: int = 0, range_hint: str = ""
) -> Iterator[None]:
    """Names the entry at which the engine failed, in a piece that begins at entry `start`.

    A function can stand for the shape, and then does what `at` does.
    """
    try:
        yield
    except ValueError as error:
        index = getattr(error, "index", None)
        if index is None:
            raise
        hint = range_hint if isinstance(error, RangeError) else ""
        where = shape(start + index) if callable(shape) else at(start + index, shape)
        raise type(error)(f"{where}{error}{hint}") from None


def warn(message: str) -> None:
    """Points at the user's line, however deep in this package or in NumPy the cause is seen."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("paillier_engine.", "numpy.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
