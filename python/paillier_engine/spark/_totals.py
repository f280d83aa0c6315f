"""Sums by group on Arrow's batches, whose first columns are the groups' keys."""

from __future__ import annotations

import pickle
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from .._grid import Grid, concat
from .._native import Key
from .._plain import Operand, Positions
from .._products import matmul
from ._columns import Column, is_present, with_nulls

# A partition with more groups hands them on early, so that its memory is bounded.
_GROUPS_HELD = 1 << 14
# From this many rows a group, one dot product for each beats a power for each row.
_LONG_GROUP = 64


def batch_of(columns: Sequence[pa.Array]) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays(columns, [f"_{at}" for at in range(len(columns))])


def partial(
    key: Key,
    batches: Iterator[pa.RecordBatch],
    keys: int,
    terms: Sequence[Column],
    weight: Column | None,
    totals: Sequence[Column],
) -> Iterator[pa.RecordBatch]:
    """The sums within a partition. The weights, if any, are in the last column."""

    def reduce(
        columns: list[pa.Array], terms: Sequence[Column], weight: Column | None
    ) -> list[pa.Array]:
        first, group_of = _groups(columns[:keys], len(columns[0]))
        sums = []
        for cells, term, total in zip(columns[keys:], terms, totals, strict=False):
            counts = is_present(cells) & (True if weight is None else is_present(columns[-1]))
            factors = None if weight is None else weight.operand(columns[-1].filter(counts))
            grid = term.from_cells(key, cells.filter(counts))
            # These stay in the cluster, which has the weights and the groups in the clear.
            noiseless = _sums(grid, group_of[counts], factors).marked(False)
            sums.append(_cells(total, noiseless, group_of[counts], len(first)))
        return [*(column.take(first) for column in columns[:keys]), *sums]

    held: list[pa.Array] = []
    for batch in batches:
        sums = reduce(batch.columns, terms, weight)
        if held:
            sums = reduce(
                [pa.concat_arrays(pair) for pair in zip(held, sums, strict=True)], totals, None
            )
        held = sums
        if len(held[0]) > _GROUPS_HELD:
            yield batch_of(held)
            held = []
    if held:
        yield batch_of(held)


def final(key: Key, batch: pa.RecordBatch, keys: int, totals: Sequence[Column]) -> pa.RecordBatch:
    """Each row is one group, with a list of partial sums for each column."""
    sums = []
    for lists, total in zip(batch.columns[keys:], totals, strict=True):
        group_of = np.repeat(np.arange(len(lists)), lists.value_lengths().to_numpy())
        grid = _sums(total.from_cells(key, lists.flatten()), group_of, None)
        sums.append(_cells(total, grid.rerandomize(), group_of, len(lists)))
    return batch_of([*batch.columns[:keys], *sums])


def _groups(keys: Sequence[pa.Array], rows: int) -> tuple[Positions, Positions]:
    """Each group's first row, and each row's group. Keys that are not the same bits stay apart."""
    codes = np.zeros((rows, len(keys) + 1), np.int64)
    for at, column in enumerate(keys):
        if pa.types.is_nested(column.type) or pa.types.is_null(column.type):
            column = pa.array(map(pickle.dumps, column.to_pylist()), pa.binary())
        codes[:, at] = column.dictionary_encode(null_encoding="encode").indices.to_numpy()
    _, first, group_of = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    return first, group_of.reshape(-1)


def _sums(grid: Grid, group_of: Positions, factors: Operand | None) -> Grid:
    """One for each group that has a row, in their order."""
    filled, dense = np.unique(group_of, return_inverse=True)
    if factors is not None and 0 < len(filled) * _LONG_GROUP <= len(dense):
        members = (np.flatnonzero(dense == group) for group in range(len(filled)))
        dots = (matmul(grid.view(at), Operand(factors.numbers, at, False), False) for at in members)
        vector = concat([dot.take(dot.positions) for dot in dots])
    else:
        grid = grid if factors is None else grid.mul(factors)
        vector = grid.take(grid.positions).sums_by_public_group(dense, len(filled))
    return Grid.join(grid.key, [vector], filled.shape)


def _cells(total: Column, sums: Grid, group_of: Positions, groups: int) -> pa.Array:
    return with_nulls(total.to_cells(sums), np.bincount(group_of, minlength=groups) > 0)
