"""Matrix products with a plain matrix, dense or sparse."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np

from ._coerce import Pattern
from ._errors import Shape
from ._grid import Grid, combine, concat
from ._memory import check_memory
from ._native import Vector
from ._pieces import COPY, spans
from ._plain import Operand, Positions, positions_in
from ._sums import as_rows

# `matmul` or `dot`.
Form = Callable[[Grid, Operand, bool], Grid]


def matmul(grid: Grid, plain: Operand, is_reflected: bool) -> Grid:
    """`grid @ plain`, or `plain @ grid` if it is reflected, by NumPy's rules."""
    stack, shape = _product_shape(*(plain.shape, grid.shape)[:: 1 if is_reflected else -1])
    check_memory(grid.key, shape)
    if plain.pattern:
        return _sparse(grid, plain, plain.pattern, is_reflected).rearranged(
            lambda at: at.reshape(shape)
        )
    left, right = (plain.positions, grid.positions)[:: 1 if is_reflected else -1]
    if not left.size or not right.size:
        return grid.zeros(shape)

    # Both sides get their terms along the last axis.
    left = np.atleast_2d(left)
    right = np.swapaxes(right, -1, -2) if right.ndim > 1 else right[None]
    rows, weights = (right, left) if is_reflected else (left, right)
    if weights.ndim == 2:
        products = [_dots(grid, rows.reshape(-1, rows.shape[-1]), plain, weights)]
    else:
        rows, weights = (np.broadcast_to(x, stack + x.shape[-2:]) for x in (rows, weights))
        products = [_dots(grid, rows[i], plain, weights[i]) for i in np.ndindex(stack)]
    result = products[0] if len(products) == 1 else combine(products, np.stack)
    positions = result.positions.reshape(*stack, rows.shape[-2], weights.shape[-2])
    return result.view(
        (np.swapaxes(positions, -1, -2) if is_reflected else positions).reshape(shape)
    )


def _product_shape(left: Shape, right: Shape) -> tuple[Shape, Shape]:
    """The shape of the stack of matrices, and that of the whole product."""
    problem = f"the shapes {left} and {right} do not fit a matrix product"
    if not left or not right or left[-1] != right[-min(2, len(right))]:
        raise ValueError(problem)
    try:
        stack = np.broadcast_shapes(left[:-2], right[:-2])
    except ValueError:
        raise ValueError(problem) from None
    return stack, (*stack, *left[-2:-1], *(right[-1:] if len(right) > 1 else ()))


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


def _dots(grid: Grid, rows: Positions, plain: Operand, weights: Positions) -> Grid:
    """Each of `rows` with each row of `weights`."""
    terms, cost = rows.shape[1], COPY + plain.numbers.format.bits // (6 if plain.is_public else 3)

    def tile(some: Positions, columns: Positions) -> Vector:
        def partial(span: slice) -> Vector:
            entries, factors = grid.take(some[:, span]), columns[:, span].reshape(-1)
            return entries.matrix_product(
                span.stop - span.start, plain.numbers, factors, plain.is_public
            )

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


def terms_of(plain: Operand) -> int:
    """The most that any entry of `plain @ x` adds up."""
    if plain.pattern:
        return int(np.bincount(plain.pattern.rows).max(initial=0))
    return math.prod(plain.shape[-1:])


def _sparse(grid: Grid, plain: Operand, pattern: Pattern, is_reflected: bool) -> Grid:
    """As `matmul`, where a matrix with one axis gives the result an axis of length 1."""
    axis = -min(2, len(grid.shape)) if is_reflected else -1
    lines, kept = as_rows(grid, [axis])
    is_by_row = is_reflected or len(pattern.shape) == 1
    owners, places = (pattern.rows, pattern.columns)[:: 1 if is_by_row else -1]
    outputs = math.prod(pattern.shape[:-1]) if is_by_row else pattern.shape[1]
    by_owner, lengths = np.argsort(owners, kind="stable"), np.bincount(owners, minlength=outputs)
    starts = np.cumsum(lengths) - lengths
    cost = COPY + plain.numbers.format.bits // 2

    def sums(alike: Positions, span: slice) -> Vector:
        line, at = np.divmod(np.arange(span.start, span.stop), len(alike))
        output = alike[at]

        def partial(terms: slice) -> Vector:
            counts = np.clip(lengths[output], terms.start, terms.stop) - terms.start
            # For each term, its number among the stored entries.
            offsets = np.repeat(starts[output] + terms.start - (np.cumsum(counts) - counts), counts)
            stored = by_owner[offsets + np.arange(len(offsets))]
            entries = lines[np.repeat(line, counts), places[stored]]
            return grid.vector.sparse_product(counts, entries, plain.numbers, stored)

        # The bounds of the cuts add up to that of the longest sum, wherever they fall.
        longest = int(lengths[output].max(initial=0))
        return reduce(Vector.add, map(partial, spans(longest, cost, grid.key)))

    # Sums of no terms share the first place. The others go by their lengths' bits, so that those in
    # a piece cost about the same.
    parts = [grid.zeros(()).vector.declared(grid.format.times(plain.numbers.format))]
    positions, bits = np.zeros((len(lines), outputs), np.int64), np.frexp(lengths)[1]
    for size in np.unique(bits[bits > 0]).tolist():
        alike = np.flatnonzero(bits == size)
        positions[:, alike] = sum(map(len, parts)) + positions_in((len(lines), len(alike)))
        pieces = spans(len(lines) * len(alike), cost << size, grid.key)
        parts += [sums(alike, span) for span in pieces]
    return Grid(grid.key, concat(parts), np.moveaxis(positions.reshape(*kept, outputs), -1, axis))
