"""Encryption on two Spark executors, against two local threads."""

import runpy
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import paillier_engine as pe
from paillier_engine import spark as ps

from .workers import ROOT

ROWS = 200_000


def seconds(work: Callable[[pe.PublicKey], object]) -> float:
    """With a new key, so that its tables are timed too."""
    public, start = pe.SecretKey.generate(2048).public_key, time.perf_counter()
    work(public)
    return time.perf_counter() - start


def measure() -> tuple[float, float]:
    """Seconds a row: the mean of a local run before and one after, and Spark's."""
    values = np.random.default_rng(1).normal(size=ROWS // 2)
    start_cluster = runpy.run_path(str(ROOT / "python/tests/spark/cluster.py"))["start"]

    def local() -> float:
        return seconds(lambda public: public.encrypt(values, decimals=2)) / len(values)

    before = local()
    with TemporaryDirectory() as scratch, start_cluster(Path(scratch)) as spark:

        def on_spark(rows: int) -> float:
            frame = spark.range(0, rows, 1, 4).selectExpr("id", "randn(1) AS value")
            path = f"{scratch}/{rows}"
            return seconds(
                lambda key: ps.encrypt(frame, key, "value", decimals=2).write.parquet(path)
            )

        # This starts the executors and their Python workers.
        on_spark(100)
        distributed = on_spark(ROWS) / ROWS
    return (before + local()) / 2, distributed
