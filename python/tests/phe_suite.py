"""Runs python-paillier's own tests on the engine, in a process that may be changed for good.

phe's one way to a power is watched. For a key that the engine takes, it may serve only to set up
a private key, and for the base 1, where there is nothing to compute. On gmpy2 it also keeps short
scalars.
"""

import sys
import unittest
from collections import Counter
from pathlib import Path

from phe import paillier, util

import paillier_engine

original, powers = paillier.powmod, Counter()


def watched(base, exponent, modulus):
    caller = sys._getframe(1)
    owner = caller.f_locals["self"]
    is_taken = 1008 <= getattr(owner, "public_key", owner).n.bit_length() <= 4096
    is_kept = util.HAVE_GMP and caller.f_code.co_name == "_raw_mul" and exponent < 2**80
    if base != 1 and not is_kept and caller.f_code.co_name != "h_function":
        powers[caller.f_code.co_name if is_taken else "small key"] += 1
    return original(base, exponent, modulus)


paillier.powmod = watched
paillier_engine.accelerate_phe()
tests = Path(paillier.__file__).parent / "tests"
suite = unittest.defaultTestLoader.discover(str(tests), "*_test.py", str(tests.parents[1]))
result = unittest.TextTestRunner().run(suite)
print(result.testsRun, len(result.skipped), result.wasSuccessful(), *sorted(powers), sep=",")
