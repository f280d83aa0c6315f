"""What goes in, the format that it gets, and what comes out."""

import decimal
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import paillier_engine as pe


@pytest.mark.parametrize(
    ("values", "decimals", "largest", "dtype"),
    [
        (5, 0, 2**63, np.int64),
        (True, 0, 1, np.int64),
        (np.int8(-128), 0, 128, np.int64),
        ([np.uint16(7)], 0, 65535, np.int64),
        ([np.array(2), True], 0, 2**63, np.int64),
        (np.array([2**64 - 1], np.uint64), 0, 2**64 - 1, object),
        (range(3), 0, 2**63, np.int64),
        (1e18, 18, 10**18, np.float64),
        (np.float32(0.5), 18, 10**18, np.float64),
        ([[1, 2.5], (3, -4)], 18, 10**18, np.float64),
        ([Decimal("-0.25"), 2], 18, 10**18, np.float64),
        ([], 18, 10**18, np.float64),
        (np.ma.array([1.5], mask=[False]), 18, 10**18, np.float64),
        (pd.DataFrame({"a": [1, 2]}), 0, 2**63, np.int64),
    ],
)
def test_the_format_follows_from_the_type(secret, values, decimals, largest, dtype):
    x = secret.public_key.encrypt(values)
    assert (x.decimals, x.max, x.shape) == (decimals, largest, np.shape(values))
    found = secret.decrypt(x)
    assert found.dtype == dtype
    assert found.tolist() == np.asarray(values, dtype=object).tolist()


def test_a_list_loses_no_digit_on_its_way(secret):
    mixed = [2**59 + 1, 0.5, Decimal("0.000000000000000001")]
    assert secret.decrypt(secret.encrypt(mixed), exact=True).tolist() == mixed
    table = pd.DataFrame({"count": mixed[:1], "share": [0.5]})
    assert secret.decrypt(secret.encrypt(table), exact=True).tolist() == [mixed[:2]]
    wide = [2**63, -1, 10**40]
    assert secret.decrypt(secret.encrypt(wide, max=10**40)).tolist() == wide


def test_floats_are_rounded_once_and_ties_go_to_even(secret):
    x = secret.encrypt([0.125, 0.375, 2.675, -0.004, 1e-300], decimals=2)
    assert list(map(str, secret.decrypt(x, exact=True))) == ["0.12", "0.38", "2.67", "0", "0"]
    assert secret.decrypt(secret.encrypt(0.1, max=0.1)) == 0.1
    assert secret.decrypt(secret.encrypt([0.3, Decimal("0.3")], max=0.3)).tolist() == [0.3, 0.3]


def test_the_callers_decimal_context_does_not_matter(secret):
    with decimal.localcontext(prec=3, traps=[decimal.Inexact, decimal.FloatOperation]):
        x = secret.encrypt(Decimal("123456.789"), max=1e6) * 0.5 / 4
        assert str(secret.decrypt(x, exact=True)) == "15432.098625"


def test_a_public_number_costs_only_its_size(secret):
    x = secret.encrypt([1.5, -3])
    for _ in range(100):
        x = x * pe.Plain(2, public=True)
    assert secret.decrypt(x).tolist() == [1.5 * 2**100, -3 * 2**100]
    assert x.max == 10**18 * 2**100


def test_a_long_chain_works_or_is_refused_with_the_call_that_makes_it_work():
    secret, factor = pe.SecretKey.generate(2048), 1.1
    x = secret.encrypt(2.5)
    for _ in range(16):
        x = x * factor
    assert secret.decrypt(x) == pytest.approx(2.5 * factor**16, rel=1e-15)
    with pytest.raises(pe.RangeError) as refusal:
        x * factor
    for named, plain in [
        ("Plain(value, decimals=..., max=...)", pe.Plain(factor, decimals=1, max=2)),
        ("Plain(value, public=True)", pe.Plain(factor, public=True)),
    ]:
        assert named in str(refusal.value)
        x = secret.encrypt(2.5)
        for _ in range(100):
            x = x * plain
        assert secret.decrypt(x) == pytest.approx(2.5 * factor**100, rel=1e-13)


def test_a_table_or_a_matrix_that_cannot_multiply_names_the_form_that_can(secret):
    x, m = secret.encrypt([1, 10]), [[1, 2], [3, 4]]
    for matrix in pd.DataFrame(m), sparse.coo_array(m):
        with pytest.raises(TypeError, match=r"cannot multiply .*Plain\(m\) @ x"):
            matrix.dot(x)
        assert secret.decrypt(pe.Plain(matrix) @ x).tolist() == [21, 43]
    with pytest.raises(TypeError, match=r"cannot multiply .*Plain\(m\) @ x"):
        pd.DataFrame(m) @ x


def test_a_secret_operand_shows_nothing_in_the_format(public):
    x = public.encrypt([1, 2])
    for small, large in [(np.float64(0), np.float64(1e17)), ([0, 0], [2**62, -1])]:
        assert repr(x * small) == repr(x * large)
        assert repr(x + small) == repr(x + large)
    assert (x * pe.Plain([0.5, 1], decimals=1, max=4)).max == 2**65


def test_pandas_leaves_the_operation_to_us(secret):
    x, weights = secret.encrypt([1, 2]), pd.Series([3, 4])
    assert secret.decrypt(weights * x).tolist() == [3, 8]
    assert secret.decrypt(weights - x).tolist() == [2, 2]


def test_pythons_sum_and_numpys_reductions(secret):
    x = secret.encrypt([[1, 2], [3, 4]])
    assert secret.decrypt(sum(x)).tolist() == secret.decrypt(np.add.reduce(x)).tolist() == [4, 6]
    assert secret.decrypt(np.sum(np.ravel(x, order="F")[:2], 0, None)) == 4
    assert (len(x), np.size(x), np.shape(x), np.ndim(x)) == (2, 4, (2, 2), 2)


def test_a_repr_shows_the_format_and_no_secret(secret):
    x = secret.encrypt([[4711.5]], decimals=2, max=10_000)
    name = secret.fingerprint[:8]
    assert repr(x) == f"EncryptedArray(shape=(1, 1), float, decimals=2, max=10000, key={name})"
    assert repr(secret).startswith(f"SecretKey(bits=1024, fingerprint={name}, kernel=")
    assert repr(pe.Plain([4711], max=5000)) == "Plain(shape=(1,), decimals=0, max=5000)"
