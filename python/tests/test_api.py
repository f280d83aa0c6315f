import surface

import paillier_engine as pe


def test_the_public_names_and_signatures_are_the_pinned_ones():
    surface.check(pe, "package.txt")
    assert isinstance(pe.__version__, str)
