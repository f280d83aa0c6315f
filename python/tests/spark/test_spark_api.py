import surface

from paillier_engine import spark


def test_the_public_names_and_signatures_are_the_pinned_ones():
    surface.check(spark, "spark.txt")
