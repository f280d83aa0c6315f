"""200,000 synthetic rows through encryption, Parquet, a grouped sum and decryption."""

import os
import signal
from pathlib import Path

import pytest
from pyspark import TaskContext
from pyspark.sql import functions as sql

import paillier_engine as pe
from paillier_engine import spark as ps

ROWS = 200_000
PARTITIONS = 4


def killing_an_executor(frame, marker: Path):
    """The last partition's first attempt passes one batch on, and then kills its own executor."""

    def task(batches):
        context = TaskContext.get()
        for batch in batches:
            yield batch
            if context.partitionId() == frame_partitions - 1 and not marker.exists():
                process = Path("/proc/self")
                while b"CoarseGrainedExecutorBackend" not in (process / "cmdline").read_bytes():
                    parent = (process / "stat").read_text().rpartition(")")[2].split()[1]
                    process = Path("/proc", parent)
                marker.write_text(process.name)
                os.kill(int(process.name), signal.SIGKILL)
                os._exit(1)

    frame_partitions = frame.rdd.getNumPartitions()
    return frame.mapInArrow(task, frame.schema)


@pytest.mark.parametrize(("bits", "is_killed"), [(1024, False), (2048, True)])
def test_the_totals_are_sparks_own(spark, tmp_path, bits, is_killed):
    secret = pe.SecretKey.generate(bits, allow_insecure=True)
    public, path = secret.public_key, str(tmp_path / "table")
    frame = spark.range(0, ROWS, 1, PARTITIONS).selectExpr(
        "id",
        "IF(id % 97 = 0, NULL, concat('region ', id % 13)) AS region",
        "IF(id % 101 = 0, NULL, CAST(hash(id) / 100 AS decimal(12, 2))) AS revenue",
    )
    markers = [tmp_path / "while encrypting", tmp_path / "while summing"]

    table = ps.encrypt(frame, public, ["revenue"], decimals=2)
    (killing_an_executor(table, markers[0]) if is_killed else table).write.parquet(path)
    stored = spark.read.parquet(path)
    table = killing_an_executor(stored, markers[1]) if is_killed else stored
    totals = ps.decrypt(ps.sum(table, public, ["revenue"], by=["region"]), secret, ["revenue"])

    assert dict(totals.collect()) == dict(frame.groupBy("region").sum("revenue").collect())
    assert all(marker.exists() == is_killed for marker in markers)
    assert stored.select("id").distinct().count() == stored.count() == ROWS

    # A ciphertext modulo n is its noise modulo n, whatever the plaintext.
    n = int(public._native.modulus())
    cells = stored.where("revenue IS NOT NULL").select(sql.substring("revenue", 17, bits))
    noise = [int.from_bytes(row[0], "big") % n for row in cells.toLocalIterator()]
    assert len(set(noise)) == len(noise) == frame.where("revenue IS NOT NULL").count()
