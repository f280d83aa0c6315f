"""Sums along axes: plain, running, and by bucket."""

import math
import operator
from collections.abc import Sequence
from functools import reduce

import numpy as np

from ._coerce import to_array
from ._errors import at
from ._grid import Grid
from ._memory import check_memory
from ._native import MAX_BUCKETS, Vector
from ._pieces import COPY, spans
from ._plain import Positions, Values


def as_rows(grid: Grid, axes: Sequence[int]) -> tuple[Positions, tuple[int, ...]]:
    """A matrix whose rows run along `axes`, and the shape of the other axes."""
    moved = np.moveaxis(grid.positions, axes, range(-len(axes), 0))
    kept = moved.shape[: moved.ndim - len(axes)]
    return moved.reshape(math.prod(kept), math.prod(moved.shape[len(kept) :])), kept


def total(grid: Grid, axes: Sequence[int]) -> Grid:
    matrix, shape = as_rows(grid, axes)
    if not matrix.size:
        return grid.zeros(shape)
    terms = matrix.shape[1]

    def sums(span: slice) -> Vector:
        rows = matrix[span]
        tiles = (rows[:, some] for some in spans(terms, COPY * len(rows), grid.key))
        return reduce(Vector.add, (grid.take(tile).sums(tile.shape[1]) for tile in tiles))

    return Grid.build(grid.key, shape, COPY * terms, sums)


def running(grid: Grid, axis: int) -> Grid:
    matrix, kept = as_rows(grid, [axis])
    if not matrix.size:
        return grid
    check_memory(grid.key, grid.shape)
    terms, parts = matrix.shape[1], list[Vector]()
    for span in spans(len(matrix), COPY * terms, grid.key):
        rows = matrix[span]
        # Only a lone row is cut, so that the parts stay in order.
        for some in spans(terms, COPY, grid.key) if len(rows) == 1 else [slice(0, terms)]:
            part = grid.take(rows[:, some]).running_sums(some.stop - some.start)
            if some.start:
                part = part.add(parts[-1].take(np.full(len(part), len(parts[-1]) - 1, np.int64)))
            parts.append(part)
    result = Grid.join(grid.key, parts, (*kept, terms))
    return result.view(np.moveaxis(result.positions, -1, axis))


def by_bucket(grid: Grid, bins: Values, buckets: int) -> Grid:
    buckets = operator.index(buckets)
    numbers = _checked_bins(bins, grid.shape[:1], buckets)
    rows, columns = len(numbers), math.prod(grid.shape[1:])
    shape = (*numbers.shape[1:], buckets, *grid.shape[1:])
    check_memory(grid.key, shape)
    if not rows or not math.prod(shape):
        return grid.zeros(shape)
    features, cost = numbers.reshape(rows, -1).T, COPY + buckets // 16

    def histograms(column: Positions, some: Positions) -> Vector:
        def partial(span: slice) -> Vector:
            return grid.take(column[span]).histograms(some[:, span].reshape(-1), buckets)

        return reduce(Vector.add, map(partial, spans(rows, cost * len(some), grid.key)))

    parts = [
        histograms(column, features[span])
        for column in grid.positions.reshape(rows, columns).T
        for span in spans(len(features), cost * rows + COPY * buckets, grid.key)
    ]
    result = Grid.join(grid.key, parts, (columns, len(features) * buckets))
    return result.view(result.positions.T.reshape(shape))


def _checked_bins(bins: Values, rows: tuple[int, ...], buckets: int) -> Positions:
    if not 0 <= buckets <= MAX_BUCKETS:
        raise ValueError(f"buckets must be from 0 to {MAX_BUCKETS}")
    numbers = to_array(bins)
    if numbers.size and numbers.dtype.kind not in "biu":
        raise TypeError(f"bins must be integers of up to 64 bits, not {numbers.dtype}")
    if numbers.ndim not in (1, 2) or numbers.shape[:1] != rows:
        raise ValueError(
            f"bins must have the shape (rows,) or (rows, features), with rows as in {rows}, "
            f"not {numbers.shape}"
        )
    for index in np.flatnonzero((numbers < -1) | (numbers >= buckets))[:1]:
        raise ValueError(f"{at(int(index), numbers.shape)}a bin must be -1 or below {buckets}")
    return numbers.astype(np.int64)
