import surface

from paillier_engine import spark


def test_nothing_is_public_by_accident():
    surface.check(spark, "spark.txt")
