import surface

import paillier_engine as pe


def test_nothing_is_public_by_accident():
    surface.check(pe, "package.txt")
    assert isinstance(pe.__version__, str)
