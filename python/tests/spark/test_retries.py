"""A task that runs again draws other noise, after some of its first rows have been read."""

from pathlib import Path

import pytest
from pyspark import TaskContext

import paillier_engine as pe
from paillier_engine import spark as ps

ROWS = 200
CHECKS = "spark.sql.shuffle.orderIndependentChecksum."


@pytest.fixture(scope="module")
def public():
    return pe.SecretKey.generate(2048).public_key


def losing_the_shuffle(frame, marker):
    """The first task to have read its rows deletes the files that they came from."""
    scratch = Path(frame.sparkSession.conf.get("spark.local.dir"))
    earlier = set(scratch.rglob("shuffle_*"))

    def task(batches):
        yield from batches
        if TaskContext.get().partitionId() == 0 and not marker.exists():
            marker.write_text("")
            for file in set(scratch.rglob("shuffle_*")) - earlier:
                file.unlink()
                marker.write_text("lost")

    return frame.mapInArrow(task, frame.schema)


@pytest.mark.parametrize(
    ("action", "setting"),
    [("collect", "enableFullRetryOnMismatch"), ("toLocalIterator", None)],
)
def test_a_repartition_gives_each_row_once_or_fails(spark, public, tmp_path, action, setting):
    session = spark.newSession()
    if setting:
        session.conf.set(CHECKS + setting, "false")
    table = ps.encrypt(session.range(0, ROWS, 1, 1).selectExpr("id", "id AS x"), public, "x")
    dealt = losing_the_shuffle(table.repartition(8), tmp_path / "marker")
    try:
        found = sorted(row.id for row in getattr(dealt, action)())
    except Exception as error:
        assert "cannot rollback" in str(error)
    else:
        assert found == list(range(ROWS))
    assert (tmp_path / "marker").read_text() == "lost"


def test_a_sum_is_guarded_too_and_an_older_spark_is_refused(spark, public, monkeypatch):
    schema = ps.encrypt(spark.range(1), public, "id").schema
    session, setting = spark.newSession(), CHECKS + "enableQueryLevelRollbackOnMismatch"
    table = session.createDataFrame([], schema)
    assert session.conf.get(setting, None) is None
    ps.sum(table, public, "id")
    assert session.conf.get(setting) == "true"

    monkeypatch.setattr(type(session.conf), "isModifiable", lambda _, name: name != setting)
    with pytest.raises(RuntimeError, match="use Spark 4.2 or later"):
        ps.encrypt(session.range(1), public, "id")
