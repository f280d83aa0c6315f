"""Encrypted columns in Spark's DataFrames. It needs `pip install "paillier-engine[spark]"`.

An encrypted column is binary, and its metadata names its key and format. Nulls stay null, in the
clear. Like Spark's own, these functions are lazy: an error about a value comes with the action.
"""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import DataFrame
from pyspark.sql import functions as sql
from pyspark.sql.types import StructField, StructType

from .._formats import Number
from .._keys import PublicKey, SecretKey
from .._native import Key
from . import _totals
from ._columns import Column

__all__ = ["decrypt", "encrypt", "sum"]

Batches = Iterator[pa.RecordBatch]

_ROWS_PER_BATCH = 1 << 14


def encrypt(
    frame: DataFrame,
    public: PublicKey,
    columns: str | Sequence[str],
    *,
    decimals: int | None = None,
    max: Number | None = None,
) -> DataFrame:
    """Encrypts numeric `columns` in place. The others pass through.

    `decimals` and `max` are as in `PublicKey.encrypt`. Integers always stay whole, and a decimal
    column keeps its own scale and precision by default.

    Every action encrypts again, with new noise. So repartition before this, or by a plain column:
    after a failure, `repartition(n)` deals changed rows out differently, and can lose some.
    """
    _check_kind(public, PublicKey)
    chosen = {
        at: Column.for_plain(frame.schema[at], public._native, decimals, max)
        for at in _positions(frame, columns)
    }
    fields = {at: column.encrypted_field() for at, column in chosen.items()}
    return _replace(frame, public, fields, lambda key, at, values: chosen[at].encrypt(key, values))


def decrypt(frame: DataFrame, secret: SecretKey, columns: str | Sequence[str]) -> DataFrame:
    """Decrypts `columns` in place, to longs, doubles or decimals, as they were before.

    **This sends the secret key to the executors**, over Spark's own connections. Use it only on a
    cluster that you trust with the key.
    """
    _check_kind(secret, SecretKey)
    chosen = {at: Column.of(frame.schema[at], secret._native) for at in _positions(frame, columns)}
    fields = {at: column.plain_field() for at, column in chosen.items()}
    return _replace(frame, secret, fields, lambda key, at, cells: chosen[at].decrypt(key, cells))


def sum(
    frame: DataFrame,
    public: PublicKey,
    columns: str | Sequence[str],
    *,
    by: str | Sequence[str] = (),
    weights: str | None = None,
) -> DataFrame:
    """The sum of each encrypted column for each group of the plain columns `by`, with fresh noise.

    With `weights`, a plain numeric column, each value is first multiplied by its weight. As in
    SQL, a null value or weight is left out, a sum of nothing is null, and null is a group.
    """
    _check_kind(public, PublicKey)
    groups, summed = _positions(frame, by, may_be_none=True), _positions(frame, columns)
    fields = frame.schema.fields
    for at in groups:
        if Column.is_encrypted(fields[at]):
            raise ValueError(f"cannot group by {fields[at].name!r}, which is encrypted")
    terms = [Column.of(fields[at], public._native) for at in summed]
    weighing = _positions(frame, [] if weights is None else weights, may_be_none=True)
    weight = next((Column.for_plain(fields[at], public._native) for at in weighing), None)
    totals = [term.summed(weight, public._native) for term in terms]
    result = [*(fields[at] for at in groups), *(total.encrypted_field() for total in totals)]

    def within_partition(key: Key, batches: Batches) -> Batches:
        return _totals.partial(key, batches, len(groups), terms, weight, totals)

    def across_partitions(key: Key, batches: Batches) -> Batches:
        return (_totals.final(key, batch, len(groups), totals) for batch in batches)

    # Spark's own grouping has the last word on which keys are equal.
    needed = _numbered(frame).select(*(_name(at) for at in [*groups, *summed, *weighing]))
    partial = _numbered(_map(needed, public, result, within_partition))
    names = partial.columns
    lists = partial.groupBy(*names[: len(groups)]).agg(*map(sql.collect_list, names[len(groups) :]))
    return _map(lists, public, result, across_partitions)


def _check_kind(key: object, kind: type) -> None:
    if not isinstance(key, kind):
        raise TypeError(f"expected a {kind.__name__}, found {type(key).__name__}")


def _positions(
    frame: DataFrame, names: str | Sequence[str], may_be_none: bool = False
) -> list[int]:
    wanted, present = [names] if isinstance(names, str) else list(names), frame.columns
    if not wanted and not may_be_none:
        raise ValueError("name at least one column")
    for name in wanted:
        if name not in present:
            raise ValueError(f"no column is called {name!r}; there are {present}")
        if present.count(name) > 1 or wanted.count(name) > 1:
            raise ValueError(f"the column name {name!r} appears more than once")
    return [present.index(name) for name in wanted]


def _name(position: int) -> str:
    return f"_{position}"


def _numbered(frame: DataFrame) -> DataFrame:
    """Spark would take a dot in a name for a path, and refuse a name that appears twice."""
    return frame.toDF(*map(_name, range(len(frame.columns))))


def _replace(
    frame: DataFrame,
    key: PublicKey | SecretKey,
    fields: dict[int, StructField],
    convert: Callable[[Key, int, pa.Array], pa.Array],
) -> DataFrame:
    def work(native: Key, batches: Batches) -> Batches:
        for batch in batches:
            yield _totals.batch_of(
                [
                    convert(native, at, old) if at in fields else old
                    for at, old in enumerate(batch.columns)
                ]
            )

    return _map(frame, key, [fields.get(at, old) for at, old in enumerate(frame.schema)], work)


def _map(
    frame: DataFrame,
    key: PublicKey | SecretKey,
    fields: list[StructField],
    work: Callable[[Key, Batches], Batches],
) -> DataFrame:
    pickled = pickle.dumps(key)

    def task(batches: Iterable[pa.RecordBatch]) -> Batches:
        # Before the engine starts its threads, which otherwise take every core for each task.
        if context := TaskContext.get():
            os.environ.setdefault("RAYON_NUM_THREADS", str(context.cpus()))
        short = (
            batch.slice(start, _ROWS_PER_BATCH)
            for batch in batches
            for start in range(0, batch.num_rows, _ROWS_PER_BATCH)
        )
        return work(pickle.loads(pickled)._native, short)

    numbered = [StructField(_name(at), f.dataType, True, f.metadata) for at, f in enumerate(fields)]
    mapped = _numbered(frame).mapInArrow(task, StructType(numbered))
    return mapped.toDF(*(field.name for field in fields))
