"""Sums along axes: plain, running, by bucket, and weighted in a matrix product."""

import math
import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ._coerce import to_array
from ._errors import at
from ._grid import Grid, combine, concat
from ._memory import check_memory
from ._native import MAX_BUCKETS, Numbers, Vector
from ._pieces import COPY, spans
from ._plain import Operand, Positions, Values, positions_in


def _as_rows(grid: Grid, axes: Sequence[int]) -> tuple[Positions, tuple[int, ...]]:
    """A matrix whose rows run along `axes`, and the shape of the other axes."""
    moved = np.moveaxis(grid.positions, axes, range(-len(axes), 0))
    kept = moved.shape[: moved.ndim - len(axes)]
    return moved.reshape(math.prod(kept), math.prod(moved.shape[len(kept) :])), kept


def total(grid: Grid, axes: Sequence[int]) -> Grid:
    matrix, shape = _as_rows(grid, axes)
    if not matrix.size:
        return grid.zeros(shape)
    terms = matrix.shape[1]

    def sums(span: slice) -> Vector:
        rows = matrix[span]
        tiles = (rows[:, some] for some in spans(terms, COPY * len(rows), grid.key))
        return reduce(Vector.add, (grid.take(tile).sums(tile.shape[1]) for tile in tiles))

    return Grid.build(grid.key, shape, COPY * terms, sums)


def running(grid: Grid, axis: int) -> Grid:
    matrix, kept = _as_rows(grid, [axis])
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


def matmul(grid: Grid, plain: Operand, is_reflected: bool) -> Grid:
    """`grid @ plain`, or `plain @ grid` if it is reflected, by NumPy's rules."""
    left, right = (plain.positions, grid.positions)[:: 1 if is_reflected else -1]
    problem = f"the shapes {left.shape} and {right.shape} do not fit a matrix product"
    if not left.ndim or not right.ndim or left.shape[-1] != right.shape[-min(2, right.ndim)]:
        raise ValueError(problem)
    try:
        stack = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
    except ValueError:
        raise ValueError(problem) from None
    shape = (*stack, *left.shape[-2:-1], *(right.shape[-1:] if right.ndim > 1 else ()))
    check_memory(grid.key, shape)
    if not left.size or not right.size:
        return grid.zeros(shape)

    # Both sides get their terms along the last axis.
    left = np.atleast_2d(left)
    right = np.swapaxes(right, -1, -2) if right.ndim > 1 else right[None]
    rows, weights = (right, left) if is_reflected else (left, right)
    if weights.ndim == 2:
        products = [_dots(grid, rows.reshape(-1, rows.shape[-1]), plain.numbers, weights)]
    else:
        rows, weights = (np.broadcast_to(x, stack + x.shape[-2:]) for x in (rows, weights))
        products = [_dots(grid, rows[i], plain.numbers, weights[i]) for i in np.ndindex(stack)]
    result = products[0] if len(products) == 1 else combine(products, np.stack)
    positions = result.positions.reshape(*stack, rows.shape[-2], weights.shape[-2])
    return result.view(
        (np.swapaxes(positions, -1, -2) if is_reflected else positions).reshape(shape)
    )


def dot(grid: Grid, plain: Operand, is_reflected: bool) -> Grid:
    """As `matmul`, but each matrix on the left meets each on the right, as in `numpy.dot`."""
    left, right = (plain.positions, grid.positions)[:: 1 if is_reflected else -1]
    if right.ndim <= 2:
        return matmul(grid, plain, is_reflected)
    columns = np.moveaxis(right, -2, 0)
    wide = columns.reshape(len(columns), math.prod(columns.shape[1:]))
    if is_reflected:
        result = matmul(grid.view(wide), plain, is_reflected)
    else:
        result = matmul(grid, replace(plain, positions=wide), is_reflected)
    return result.view(result.positions.reshape(left.shape[:-1] + columns.shape[1:]))


def _dots(grid: Grid, rows: Positions, numbers: Numbers, weights: Positions) -> Grid:
    """Each of `rows` with each row of `weights`."""
    terms, cost = rows.shape[1], COPY + numbers.format.bits // 3

    def tile(some: Positions, columns: Positions) -> Vector:
        def partial(span: slice) -> Vector:
            entries, factors = grid.take(some[:, span]), columns[:, span].reshape(-1)
            return entries.matrix_product(span.stop - span.start, numbers, factors)

        return reduce(
            Vector.add, map(partial, spans(terms, cost * len(some) * len(columns), grid.key))
        )

    parts, blocks, start = [], [], 0
    # Dozens of weight rows stay together, however long, since they share each entry's powers.
    for across in spans(len(weights), cost * min(terms + 4, 256), grid.key):
        columns = weights[across]
        down = spans(len(rows), cost * (terms + 4) * len(columns), grid.key)
        parts += [tile(rows[span], columns) for span in down]
        blocks.append(start + positions_in((len(rows), len(columns))))
        start += blocks[-1].size
    return Grid(grid.key, concat(parts), np.hstack(blocks))
