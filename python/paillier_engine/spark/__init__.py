"""Encrypted columns in Spark's DataFrames. It needs `pip install "paillier-engine[spark]"`.

An encrypted column is binary, and its metadata names its key and format. Nulls stay null, in the
clear. Like Spark's own, `encrypt` and `sum` are lazy: an error about a value comes with the action.
"""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable, Container, Iterable, Iterator, Sequence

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
Work = Callable[[Key, Batches], Batches]

_ROWS_PER_BATCH = 1 << 14
# The first covers a job, and the second a query of several jobs, as `toLocalIterator` makes.
_RETRY_CHECKS = (
    "spark.sql.shuffle.orderIndependentChecksum.enableFullRetryOnMismatch",
    "spark.sql.shuffle.orderIndependentChecksum.enableQueryLevelRollbackOnMismatch",
)


def encrypt(
    frame: DataFrame,
    public: PublicKey,
    columns: str | Sequence[str],
    *,
    decimals: int | None = None,
    max: Number | None = None,
    allow_insecure: bool = False,
) -> DataFrame:
    """Encrypts numeric `columns` in place. The others pass through.

    The keywords are as in `PublicKey.encrypt`. Integers always stay whole, and a decimal
    column keeps its own scale and precision by default.

    Every action encrypts again, with new noise.
    """
    _check_kind(public, PublicKey)
    native = public._for_new_data(allow_insecure)
    chosen = {
        at: Column.for_plain(frame.schema[at], native, decimals, max)
        for at in _positions(frame, columns)
    }
    fields = {at: column.encrypted_field() for at, column in chosen.items()}
    _guard_retries(frame)
    work = _converting(lambda key, at, values: chosen[at].encrypt(key, values), fields)
    return _map(frame, public, _replaced(frame, fields), work)


def decrypt(
    frame: DataFrame,
    secret: SecretKey,
    columns: str | Sequence[str],
    *,
    insecure_send_key: bool = False,
) -> DataFrame:
    """Decrypts `columns` in place, to longs, doubles or decimals, as they were before.

    It collects the rows at once, and decrypts them in this process, which the key never leaves.
    With `insecure_send_key` it is lazy, and the executors get the secret key and do the work.
    """
    _check_kind(secret, SecretKey)
    chosen = {at: Column.of(frame.schema[at], secret._native) for at in _positions(frame, columns)}
    fields = _replaced(frame, {at: column.plain_field() for at, column in chosen.items()})
    work = _converting(lambda key, at, cells: chosen[at].decrypt(key, cells), chosen)
    return (_map if insecure_send_key else _map_here)(frame, secret, fields, work)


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
    _guard_retries(frame)
    return _map(lists, public, result, across_partitions)


def _check_kind(key: object, kind: type) -> None:
    if not isinstance(key, kind):
        raise TypeError(f"expected a {kind.__name__}, found {type(key).__name__}")


def _guard_retries(frame: DataFrame) -> None:
    """A task that is run again draws new noise, and `repartition` deals rows out by their bytes.

    Unless Spark compares the two runs, it mixes them, and rows are lost or repeated.
    """
    session = frame.sparkSession
    if not all(map(session.conf.isModifiable, _RETRY_CHECKS)):
        raise RuntimeError(
            f"use Spark 4.2 or later; {session.version} can lose encrypted rows when it runs a task "
            "again"
        )
    for setting in _RETRY_CHECKS:
        session.conf.set(setting, "true")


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


def _replaced(frame: DataFrame, fields: dict[int, StructField]) -> list[StructField]:
    return [fields.get(at, old) for at, old in enumerate(frame.schema)]


def _converting(convert: Callable[[Key, int, pa.Array], pa.Array], chosen: Container[int]) -> Work:
    def work(key: Key, batches: Batches) -> Batches:
        for batch in batches:
            columns = enumerate(batch.columns)
            yield _totals.batch_of(
                [convert(key, at, old) if at in chosen else old for at, old in columns]
            )

    return work


def _map(
    frame: DataFrame, key: PublicKey | SecretKey, fields: list[StructField], work: Work
) -> DataFrame:
    pickled = pickle.dumps(key)

    def task(batches: Iterable[pa.RecordBatch]) -> Batches:
        # Before the engine starts its threads, which otherwise take every core for each task.
        if context := TaskContext.get():
            os.environ.setdefault("RAYON_NUM_THREADS", str(context.cpus()))
        return work(pickle.loads(pickled)._native, _short(batches))

    mapped = _numbered(frame).mapInArrow(task, _numbered_schema(fields))
    return mapped.toDF(*(field.name for field in fields))


def _map_here(frame: DataFrame, key: SecretKey, fields: list[StructField], work: Work) -> DataFrame:
    batches = list(work(key._native, _short(_numbered(frame).toArrow().to_batches())))
    rows = pa.Table.from_batches(batches) if batches else []
    mapped = frame.sparkSession.createDataFrame(rows, _numbered_schema(fields))
    return mapped.toDF(*(field.name for field in fields))


def _short(batches: Iterable[pa.RecordBatch]) -> Batches:
    for batch in batches:
        for start in range(0, batch.num_rows, _ROWS_PER_BATCH):
            yield batch.slice(start, _ROWS_PER_BATCH)


def _numbered_schema(fields: list[StructField]) -> StructType:
    return StructType(
        [StructField(_name(at), f.dataType, True, f.metadata) for at, f in enumerate(fields)]
    )
