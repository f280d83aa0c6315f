"""Small tables, against Spark's own results on the plain ones."""

import datetime
import json
import os
from base64 import urlsafe_b64decode
from decimal import Decimal
from pathlib import Path

import pytest
from pyspark.errors import PythonException
from pyspark.sql import functions as sql
from pyspark.sql.types import StructType

import paillier_engine as pe
from paillier_engine import spark as ps

SAMPLES = Path(__file__).parents[1] / "samples"
NUMBERS = ["count", "price", "exact"]


@pytest.fixture(scope="module")
def frame(spark):
    day, nan = datetime.date(2025, 1, 1), float("nan")
    rows = [
        ("north", day, [1], 0.0, 2**40, 1.25, Decimal("0.1"), 2, 0.5),
        ("north", None, [1], -0.0, -3, None, Decimal("99999999.9999"), None, 0.25),
        ("south", day, [2], nan, None, None, None, 3, 1.0),
        (None, day, None, nan, 7, -8.5, Decimal("-2"), -4, None),
        (None, None, [], None, 0, 1e9, None, 5, -2.0),
    ]
    schema = (
        "region string, day date, tags array<int>, level double, count long, price double, "
        "exact decimal(12,4), times int, share double"
    )
    return spark.createDataFrame(rows, schema).repartition(2).cache()


@pytest.fixture(scope="module")
def table(frame, public):
    return ps.encrypt(frame, public, NUMBERS).cache()


def rows(frame):
    return sorted(repr(tuple(row)) for row in frame.collect())


def test_values_nulls_and_other_columns_come_back(frame, table, secret):
    assert [dict(table.dtypes)[name] for name in NUMBERS] == ["binary"] * 3
    assert rows(ps.decrypt(table, secret, NUMBERS)) == rows(frame)


def test_the_secret_key_stays_here_unless_it_is_sent(table, secret, monkeypatch):
    odd = table.selectExpr(
        "*",
        "timestamp'2025-03-30 02:30:00.000001' AS at",
        "timestamp_ntz'2025-03-30 02:30:00' AS local",
        "map('a', array(named_struct('b', day))) AS nested",
        "NULL AS nothing",
        "interval 36 hours AS region",
    )
    there = ps.decrypt(odd, secret, "price", insecure_send_key=True)
    monkeypatch.setattr(pe.SecretKey, "__reduce_ex__", lambda *_: pytest.fail("it was pickled"))
    here = ps.decrypt(odd, secret, "price")
    assert here.schema == there.schema and rows(here) == rows(there)
    none = ps.decrypt(odd.limit(0), secret, "price")
    assert none.schema == here.schema and rows(none) == []


@pytest.mark.parametrize("by", [[], ["region"], ["region", "day"], ["tags", "level"]])
def test_sums_are_sparks(frame, table, public, secret, by):
    found = ps.decrypt(ps.sum(table, public, NUMBERS, by=by), secret, NUMBERS)
    assert found.columns == by + NUMBERS
    assert rows(found) == rows(frame.groupBy(*by).agg(*map(sql.sum, NUMBERS)))


@pytest.mark.parametrize(
    ("weights", "columns"), [("times", NUMBERS), ("share", ["count", "price"])]
)
def test_weighted_sums_are_sparks(frame, table, public, secret, weights, columns):
    totals = ps.sum(table, public, columns, by="region", weights=weights)
    products = [sql.expr(f"sum({name} * {weights})") for name in columns]
    assert rows(ps.decrypt(totals, secret, columns)) == rows(frame.groupBy("region").agg(*products))


def test_a_product_of_fine_decimals_is_a_double(spark, public, secret):
    frame = spark.createDataFrame([(Decimal("1500.5"), Decimal("2"))], ["x", "w"])
    total = ps.sum(ps.encrypt(frame, public, "x"), public, "x", weights="w")
    assert rows(ps.decrypt(total, secret, "x")) == ["(3001.0,)"]


def test_long_groups_and_many_groups_span_batches(spark, public, secret):
    frame = spark.range(0, 21_000, 1, 1).selectExpr(
        "id",
        "id % 3 AS few",
        "id % 20000 AS many",
        "IF(id % 25 = 0, id - 999, NULL) AS x",
        "int(id % 7) AS w",
    )
    table = ps.encrypt(frame, public, "x").cache()
    dots = ps.decrypt(ps.sum(table, public, "x", by="few", weights="w"), secret, "x")
    assert rows(dots) == rows(frame.groupBy("few").agg(sql.expr("sum(x * w)")))
    totals = ps.sum(table, public, "x", by="many")
    assert rows(ps.decrypt(totals, secret, "x")) == rows(frame.groupBy("many").sum("x"))
    assert rows(ps.decrypt(ps.sum(totals, public, "x"), secret, "x")) == rows(
        frame.groupBy().sum("x")
    )


def test_a_sum_of_no_rows_is_null(table, public, secret):
    empty = table.where("region = 'west'")
    assert rows(ps.decrypt(ps.sum(empty, public, "price"), secret, "price")) == ["(None,)"]
    assert ps.sum(empty, public, "price", by="region").count() == 0


def test_a_sum_of_one_row_has_fresh_noise(table, public):
    one = table.where("times = 2")
    assert ps.sum(one, public, "price").first().price[16:] != one.first().price[16:]


def test_a_sum_shows_neither_its_weights_nor_its_rows(spark):
    """Subgroup noise keeps the Jacobi symbol, which then gives the parity of a weight."""
    secret = pe.SecretKey.generate(2048, subgroup=True)
    public = secret.public_key
    loaded = pe.PublicKey.from_json(public.to_json())
    table = ps.encrypt(spark.range(64).selectExpr("id", "id AS x", "2 AS w"), loaded, "x")
    totals = ps.sum(table, public, "x", by="id", weights="w")
    numbers = [int.from_bytes(row.x[16:], "big") for row in totals.collect()]
    stored = json.loads(secret.to_json())
    p, q = (int.from_bytes(urlsafe_b64decode(stored[name] + "=="), "big") for name in "pq")
    assert {(pow(c, p // 2, p) == 1) == (pow(c, q // 2, q) == 1) for c in numbers} == {True, False}
    fewer = table.limit(3).withColumn("w", sql.lit(51234))
    assert ps.sum(fewer, public, "x", by="id", weights="w").schema == totals.schema


def test_the_format_survives_parquet_joins_and_odd_names(spark, frame, public, secret, tmp_path):
    ps.encrypt(
        frame.select("region", sql.col("price").alias("net.eur")), public, "net.eur", decimals=2
    ).write.parquet(str(tmp_path / "t"))
    names = spark.createDataFrame([("north", "N")], "region string, code string")
    joined = spark.read.parquet(str(tmp_path / "t")).join(names, "region")
    totals = ps.sum(joined, public, "net.eur", by="code")
    assert rows(ps.decrypt(totals, secret, "net.eur")) == ["('N', 1.25)"]


def test_a_union_with_another_key_or_format_is_no_sum(frame, table, public, other):
    for unlike in [
        ps.encrypt(frame, other.public_key, NUMBERS),
        ps.encrypt(frame, public, NUMBERS, decimals=4),
    ]:
        with pytest.raises(PythonException, match="'price': a cell has another key or format"):
            ps.sum(table.union(unlike), public, "price").collect()


def test_what_the_schema_shows_to_be_wrong_is_refused_at_once(frame, table, public, secret, other):
    for call, kind, words in [
        (lambda: ps.encrypt(frame, public, "region"), TypeError, "'region' is string"),
        (lambda: ps.encrypt(table, public, "price"), TypeError, "'price' is encrypted"),
        (lambda: ps.encrypt(frame, public, "cost"), ValueError, "no column is called 'cost'"),
        (lambda: ps.encrypt(frame, secret, "price"), TypeError, "expected a PublicKey"),
        (lambda: ps.encrypt(frame, public, "price", decimals=900), OverflowError, "'price'"),
        (lambda: ps.sum(frame, public, "price"), ValueError, "'price' is not encrypted"),
        (lambda: ps.sum(table, other.public_key, "price"), ValueError, "another key"),
        (lambda: ps.sum(table, public, "price", by="count"), ValueError, "cannot group"),
        (lambda: ps.sum(table, public, "price", weights="count"), TypeError, "is encrypted"),
        (lambda: ps.decrypt(table, other, "price"), ValueError, "another key"),
    ]:
        with pytest.raises(kind, match=words):
            call()


def test_a_value_that_does_not_fit_names_its_column(spark, frame, public, secret):
    with pytest.raises(PythonException, match="'level': the value is NaN"):
        ps.encrypt(frame, public, "level").collect()
    large = ps.encrypt(spark.createDataFrame([(2**62,)] * 2, "x long"), public, "x")
    with pytest.raises(pe.RangeError, match="'x': a value is too large for Spark's long"):
        ps.decrypt(ps.sum(large, public, "x"), secret, "x").collect()


def test_the_pinned_column_opens(spark):
    sample = json.loads((SAMPLES / "column-1.json").read_text())
    cells = [(cell and bytes.fromhex(cell),) for cell in sample["cells"]]
    table = spark.createDataFrame(cells, StructType.fromJson(sample["schema"]))
    found = ps.decrypt(table, pe.SecretKey.load(SAMPLES / "key"), "price")
    assert [row.price for row in found.collect()] == [12.34, None, -0.5]


@pytest.mark.parametrize("manual", ["today", "last release"])
def test_the_manuals_code_runs(spark, secret, manual):
    tree = Path(__file__).parents[3] if manual == "today" else os.environ["PAILLIER_RELEASE"]
    text = Path(tree, "docs/python.md").read_text().partition("\n## Spark")[2]
    code = text.partition("```python\n")[2].partition("```")[0]
    assert "assert" in code
    exec(code, {"spark": spark, "secret": secret, "public": secret.public_key})


def test_a_loaded_weak_key_takes_no_new_rows(frame, secret):
    weak = pe.PublicKey.from_json(secret.public_key.to_json())
    with pytest.raises(ValueError, match="1024 bits is insecure"):
        ps.encrypt(frame.sparkSession.range(1), weak, "id")
    table = ps.encrypt(frame.sparkSession.range(7, 8), weak, "id", allow_insecure=True)
    assert ps.decrypt(table, secret, "id").first().id == 7
