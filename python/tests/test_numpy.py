"""NumPy's linear functions, SciPy's sparse matrices, pandas and `powmod`, against their own results."""

import random
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import paillier_engine as pe
from paillier_engine import _pieces

VALUES = np.arange(-12, 12).reshape(2, 3, 4)
M = np.arange(12).reshape(3, 4) % 5 - 1


@pytest.mark.parametrize(
    "expression",
    [
        "np.average(x)",
        "np.average(x, 1, [1, 2, 5])",
        "np.average(x, (2, 0), M.T[:, :2] + 1.5, keepdims=True)",
        "np.average(x, weights=np.full(x.shape, 100, 'i1'))",
        "np.average(x, axis=-1, weights=[0.5, 1, 1, 2], returned=True)[0]",
        "np.average(x, 2, np.exp([-40.0, -41, -50, -39]))",
        "np.diff(x)",
        "np.diff(x, 2, axis=1, prepend=7, append=x[:, :1])",
        "np.where(M > 0, x, -x)",
        "np.where(M, 0, x)",
        "np.where(True, x, 0)",
        "np.where([True, False, False, True], x, M / 4)",
        "np.outer(x, [1, -2])",
        "np.outer(M, x[0, 0])",
        "np.inner(x, M)",
        "np.inner(M, x)",
        "np.inner(x, 2)",
        "np.vdot(M, x[1])",
        "np.tensordot(x, M)",
        "np.tensordot(M, x, ([1, 0], [-1, 1]))",
        "np.tensordot(x, M, (1, 0))",
        "np.tensordot(x[0], [1, 2], 0)",
        "np.trace(x, 1, 1, 2)",
        "np.split(x, 2, axis=2)",
        "np.array_split(x, 2, 1)[1]",
        "np.hsplit(x, [1])[0]",
        "np.append(x, x[0])",
        "np.append([0.5], x)",
        "np.append(x, M[None], axis=0)",
        "np.roll(x, 5)",
        "np.roll(x, (1, -1), (0, 2))",
        "np.copy(x).copy()",
        "np.delete(x, 1, 2)",
        "np.dstack([x, x])",
        "np.atleast_2d(x[0, 0, 0])",
        "np.rot90(np.fliplr(np.flipud(x)))",
        "np.take_along_axis(x[0], M % 3, 0)",
    ],
)
def test_a_linear_function_gives_what_it_gives_on_plain_numbers(secret, expression):
    found, expected = (
        eval(expression, {"np": np, "M": M, "x": x}) for x in (secret.encrypt(VALUES), VALUES)
    )
    np.testing.assert_allclose(secret.decrypt(found), expected, atol=1e-14, rtol=1e-14, strict=True)


def test_a_quotient_by_an_array_is_the_nearest_float(secret):
    for divisors in (
        np.arange(1, 200),
        np.array([2**63 - 1, -(3**39)]),
        np.array([49.0, -0.375, 3e17]),
    ):
        assert (secret.decrypt(secret.encrypt(divisors) / divisors) == 1).all()
    assert secret.decrypt(secret.encrypt(1) / np.float64(3e-17)) == 1 / 3e-17


@pytest.mark.parametrize("seed", range(24))
def test_a_sparse_or_public_product_is_the_dense_one(secret, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    if seed % 2:
        monkeypatch.setattr(_pieces, "_BUDGET", 24)
    terms, outputs = (int(n) for n in rng.choice([1, 2, 9, 40], 2))
    dense = rng.integers(-9, 9, (terms, outputs)) * (rng.random((terms, outputs)) < seed / 20)
    dense = dense / 4 if seed % 3 else dense
    m = [sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.dok_array][seed % 4](dense)
    for shape in (terms,), (2, terms), (2, 1, terms):
        values = rng.integers(-99, 99, shape)
        x, expected = secret.encrypt(values), values @ dense
        flipped = np.swapaxes(x, -1, -2) if x.ndim > 1 else x
        for found in x @ m, x @ pe.Plain(m, public=True), x @ pe.Plain(dense, public=True):
            np.testing.assert_array_equal(secret.decrypt(found), expected)
        for found in m.T @ flipped, pe.Plain(m.T, decimals=2, max=9) @ flipped:
            found = np.swapaxes(found, -1, -2) if x.ndim > 1 else found
            np.testing.assert_array_equal(secret.decrypt(found), expected)
        vector = sparse.coo_array(dense[:, 0])
        for found in x @ vector, vector @ flipped:
            np.testing.assert_array_equal(secret.decrypt(found), expected[..., 0])


def test_what_a_sparse_matrix_cannot_do_is_named(public):
    x, m = public.encrypt([1, 2]), sparse.csr_array([[0, 1.0], [np.nan, 0]])
    with pytest.raises(ValueError, match=r"index \(1, 0\): .* NaN"):
        x @ m
    for use in x.__mul__, x.__add__, public.encrypt:
        with pytest.raises(TypeError, match="toarray"):
            use(sparse.eye_array(2))
    with pytest.raises(ValueError, match="do not fit"):
        x @ sparse.eye_array(3)


def test_only_a_public_plain_takes_its_bound_from_its_values(public):
    x = public.encrypt([1], max=1)
    assert (x @ pe.Plain([-6], public=True)).max == 6
    assert (x @ pe.Plain([-6])).max == 2**63


def test_lists_and_columns_of_encrypted_values_decrypt(secret, public):
    frame = pd.DataFrame({"pay": [1.5, -2.0, 4.0]}, index=list("abc"))
    x = public.encrypt(frame["pay"])
    with pytest.raises(TypeError, match=r"list\(x\)"):
        frame.assign(hidden=x)
    for column in frame.assign(pay=list(x))["pay"], frame["pay"].apply(public.encrypt):
        pd.testing.assert_series_equal(secret.decrypt(column), frame["pay"])
        assert secret.decrypt((column * 2).sum()) == 7
    assert secret.decrypt([[x[0], public.encrypt(3)]]).tolist() == [[1.5, 3]]
    assert secret.decrypt([public.encrypt_packed([1, 2], headroom=0)] * 2).tolist() == [[1, 2]] * 2
    wide = [public.encrypt_packed(v, headroom=0, max=2**64) for v in (2**63 + 1, -1)]
    assert secret.decrypt(wide).tolist() == [2**63 + 1, -1]
    assert secret.decrypt([]).shape == (0,)


def test_keys_have_their_modulus_and_arrays_their_bytes(secret, public):
    assert secret.n == public.n == public.to_phe().n == public.with_degree(2).n
    x = public.encrypt(np.ones((2, 3)))
    assert x.nbytes == 6 * 256 == len(x.to_bytes()) - len(x[:0].to_bytes(rerandomize=False))


@pytest.mark.parametrize("bits", [2, 64, 65, 2048, 4096])
def test_powmod_is_pythons_pow(bits):
    rng = random.Random(bits)
    m = rng.getrandbits(bits) | 1 << bits - 1 | 1
    bases = [0, 1, -1, m, m + 2, *(rng.getrandbits(bits + 9) for _ in range(6))]
    exponents = [0, -5, -3, 7, 1, *(rng.getrandbits(min(bits, 300) + 9) for _ in range(6))]
    for modulus in m, m * m:
        assert pe.powmod(bases, exponents, modulus) == [
            pow(*pair, modulus) for pair in zip(bases, exponents, strict=True)
        ]
    assert pe.powmod(2, -m, m) == pow(2, -m, m)
    assert pe.powmod(2, np.arange(3), [m, 5, m]) == [1, 2, 4 % m]
    assert pe.powmod([], 2, m) == []


@pytest.mark.parametrize(
    ("arguments", "kind", "words"),
    [
        ((2, 3, 4710), ValueError, "odd"),
        ((2, 3, [5, -9]), ValueError, "index 1: "),
        ((2, 3, 2**5000 + 1), ValueError, "4096"),
        (([2, 5, 3], -1, [5, 9, 9]), ValueError, "index 2: .* inverse"),
        (([1, 2], [1], 5), ValueError, "differ in length"),
        ((2.0, 1, 5), TypeError, "bases must be"),
        ((2, b"1", 5), TypeError, "exponents must be"),
    ],
)
def test_what_powmod_cannot_do_is_named(arguments, kind, words):
    with pytest.raises(kind, match=words):
        pe.powmod(*arguments)


def test_the_package_works_without_scipy_and_pandas():
    program = """
import sys
sys.modules.update(scipy=None, pandas=None)
import paillier_engine as pe
secret = pe.SecretKey.generate(1024, allow_insecure=True)
x = secret.encrypt_packed([[1, 2], [3, 4]], axis=-1, headroom=9, max=9)
print(secret.decrypt([pe.Plain([1, 2], public=True) @ x]).tolist())
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[[7, 10]]\n"
