"""python-paillier on the engine, against itself without."""

import importlib.util
import multiprocessing
import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import phe
import pytest

import paillier_engine as pe

pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")


@pytest.fixture(scope="module")
def plain():
    """A second copy of phe's classes, which stays as it is."""
    spec = importlib.util.find_spec("phe.paillier")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="module")
def keys(secret):
    pe.accelerate_phe()
    pe.accelerate_phe()
    private = secret.to_phe()
    return private.public_key, private


def test_phes_own_tests_pass_and_the_engine_does_the_work():
    run = subprocess.run(
        [sys.executable, Path(__file__).with_name("phe_suite.py")], capture_output=True, text=True
    )
    assert run.stdout.splitlines()[-1:] == ["234,0,True,small key"], run.stderr


def outcome(function):
    try:
        return function()
    except Exception as error:
        return type(error), str(error)


def test_results_and_errors_are_phes_at_every_edge(keys, plain):
    public, private = keys
    n, p = public.n, private.p
    twin = plain.PaillierPrivateKey(plain.PaillierPublicKey(n), p, private.q)
    edges = [
        0,
        1,
        2,
        2**90,
        n - 2**90,
        p,
        n // 3 - 1,
        n // 2,
        n - public.max_int,
        n - 1,
        n,
        n * n + 5,
        -1,
        1.5,
        "1",
    ]
    for a in [*edges, public.raw_encrypt(5)]:
        assert outcome(lambda a=a: private.raw_decrypt(a)) == outcome(
            lambda a=a: twin.raw_decrypt(a)
        )
        for b in edges:
            sides = [
                (
                    outcome(lambda: key.raw_encrypt(a, r_value=b or 3)),  # noqa: B023
                    outcome(lambda: module.EncryptedNumber(key, a)._raw_mul(b)),  # noqa: B023
                )
                for module, key in [(phe, public), (plain, twin.public_key)]
            ]
            assert sides[0] == sides[1]
    for value in [0, -7, 3.25e-9]:
        number = public.encrypt(value) * -2.5
        before = number.ciphertext(be_secure=False)
        assert number.ciphertext() == number.ciphertext() != before
        theirs = plain.EncryptedNumber(twin.public_key, number.ciphertext(), number.exponent)
        assert twin.decrypt(theirs) == private.decrypt(number) == value * -2.5


def test_pickles_stay_phes_own(keys):
    public, private = keys
    number = public.encrypt(5)
    assert private.decrypt(number) == 5
    assert b"paillier_engine" not in pickle.dumps((private, number))


def test_a_program_keeps_its_own_randomness(keys):
    class Fixed(phe.PaillierPublicKey):
        def get_random_lt_n(self):
            return 12345

    key = Fixed(keys[0].n)
    assert key.encrypt(0).ciphertext() == key.raw_encrypt(0) == pow(12345, key.n, key.nsquare)


def test_randomness_that_was_installed_first_is_kept(keys):
    script = f"""
import functools, phe, paillier_engine
own = functools.wraps(phe.PaillierPublicKey.get_random_lt_n)(lambda self: 12345)
phe.PaillierPublicKey.get_random_lt_n = own
paillier_engine.accelerate_phe()
print(phe.PaillierPublicKey({keys[0].n}).encrypt(0).ciphertext())
"""
    printed = subprocess.check_output([sys.executable, "-c", script])
    assert int(printed) == pow(12345, keys[0].n, keys[0].nsquare)


def zeros(public):
    return [public.encrypt(0).ciphertext() for _ in range(20)]


def test_forked_workers_never_share_the_pool(keys):
    public = keys[0]
    made = [public.encrypt(0).ciphertext() for _ in range(300)]
    with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
        made += sum(pool.map_async(zeros, [public] * 3, chunksize=1).get(timeout=120), [])
    made += zeros(public)
    assert len(set(made)) == 380


def test_numbers_cross_over_exactly(keys, secret):
    public, private = keys
    assert (pe.SecretKey.from_phe(private), pe.PublicKey.from_phe(public)) == (
        secret,
        secret.public_key,
    )
    values = [[0.1, -3], [1e15, 2**70]]
    x = pe.EncryptedArray.from_phe([[public.encrypt(value) for value in row] for row in values])
    assert [list(map(Fraction, row)) for row in secret.decrypt(x, exact=True)] == values
    assert secret.decrypt(pe.EncryptedArray.from_phe(public.encrypt(-5)) + secret.encrypt(1)) == -4


def test_our_numbers_work_in_phe(keys, secret):
    private, values = keys[1], [[0.1, -2.5], [123456.789, 1e-2]]
    numbers = secret.encrypt(values, decimals=6).to_phe()
    assert [[private.decrypt(number) for number in row] for row in numbers] == values
    whole = private.decrypt((secret.encrypt(2**62) * 4).to_phe() + 1)
    assert (whole, type(whole)) == (2**64 + 1, int)
    assert (secret.encrypt(1) * 0).to_phe().ciphertext(be_secure=False) != 1


def test_what_cannot_cross_is_named(keys, other):
    public, private = keys
    one = public.encrypt(1)
    for second, kind, words in [
        (2, TypeError, "index 1: expected an EncryptedNumber"),
        (other.public_key.to_phe().encrypt(1), ValueError, "index 1: .* another key"),
        (phe.EncryptedNumber(public, -1), ValueError, "index 1: .* out of range"),
        (phe.EncryptedNumber(public, private.p), ValueError, "index 1: .* shares a factor"),
        (public.encrypt(1e-300), OverflowError, "decimals"),
    ]:
        with pytest.raises(kind, match=words):
            pe.EncryptedArray.from_phe(np.array([one, second]))


def test_keys_that_fail_the_engines_checks_give_phes_results(keys, plain):
    first, second = keys[1].p, keys[1].q
    for p, q in [(first * 65521, second), (first * 65537, second * 65543)]:
        sides = []
        for module in (phe, plain):
            public = module.PaillierPublicKey(p * q)
            number = module.EncryptedNumber(public, public.raw_encrypt(5, r_value=2))
            private = module.PaillierPrivateKey(public, p, q)
            sides.append((number._raw_mul(2**90), private.raw_decrypt(number.ciphertext(False))))
        assert sides[0] == sides[1]
