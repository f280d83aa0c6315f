"""Each fault raises a built-in kind of exception that names its cause and index, and no value."""

import operator
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import paillier_engine as pe

MASKED = np.ma.array([[1.0, 4711.0]], mask=[[False, True]])
LOOP = []
LOOP.append(LOOP)


@pytest.mark.parametrize(
    ("values", "kind", "words"),
    [
        ([[1.0, np.nan]], ValueError, r"index \(0, 1\): the value is NaN"),
        (np.array([0, -np.inf], np.longdouble), ValueError, "index 1: .* infinite"),
        ([1, Decimal("sNaN")], ValueError, "index 1: the value is NaN"),
        ([1.0, 4711e18], OverflowError, "index 1: .* too large"),
        ([0, 4711 * 2**63], OverflowError, "index 1: .* too large"),
        ([0, 10**5000], OverflowError, "index 1"),
        ([0, Decimal("4711e999999999")], OverflowError, "index 1"),
        ([0, Decimal("4711e-25")], ValueError, "index 1: .* more than 18 decimal"),
        ([1, "4711"], TypeError, "index 1: .* found str"),
        (np.array(["4711"]), TypeError, "index 0: .* dtype <U4"),
        ([1, 4711j], TypeError, "index 1: .* found complex"),
        (np.array([4711j]), TypeError, "index 0: .* complex128"),
        ([1, None], TypeError, "index 1: .* NoneType"),
        ([1, np.timedelta64(4711)], TypeError, "index 1: .* timedelta64"),
        (pd.array([1, None], "Int64"), (TypeError, ValueError), "index 1"),
        (b"4711", TypeError, "found bytes"),
        (bytearray(b"4711"), TypeError, "found bytearray"),
        ([np.array([4711], "m8[ns]")], TypeError, "index 0: .* timedelta64"),
        (MASKED, ValueError, r"index \(0, 1\): .* masked"),
        ([MASKED.data, MASKED], ValueError, r"index \(1, 0, 1\): .* masked"),
        ([1, np.ma.masked], ValueError, "index 1: .* masked"),
        ([[1, 2], [3]], ValueError, "index 0: .* differ in length"),
        (LOOP, ValueError, "nested too deeply"),
    ],
)
def test_a_value_that_is_no_number_in_range(public, values, kind, words):
    x = public.encrypt(1)
    for use in [
        public.encrypt,
        pe.Plain,
        x.__add__,
        x.__rsub__,
        x.__mul__,
        x.__truediv__,
        x.__matmul__,
    ]:
        with pytest.raises(kind, match=words) as caught:
            use(values)
        assert "4711" not in str(caught.value)


@pytest.mark.parametrize(
    ("expression", "kind", "words"),
    [
        ("x + foreign", ValueError, "different keys"),
        ("np.stack([x, foreign])", ValueError, "array 1 .* another key"),
        ("np.concatenate([x, np.ones((2, 3))])", TypeError, "array 1 is not encrypted"),
        ("other.decrypt(x)", ValueError, "another key"),
        ("secret.decrypt([x, 1])", TypeError, "index 1: expected an EncryptedArray"),
        ("secret.decrypt([x, x.T])", ValueError, "one by one"),
        ("np.save('never', x)", TypeError, r"np.save .* x.to_bytes"),
        ("np.einsum('ij->i', x)", TypeError, "np.einsum .* np.tensordot"),
        ("np.where(x, 1, 2)", TypeError, "plain condition"),
        ("np.outer(x, x)", TypeError, "two encrypted"),
        ("np.outer(x, [1], np.zeros((6, 1)))", TypeError, "np.outer"),
        ("np.tensordot(x, np.ones((2, 3)), 1)", ValueError, "differ along"),
        ("np.average(x, weights=[1, 2, 3])", ValueError, "weights must have"),
        ("np.average(x, 0, [1, -1])", ZeroDivisionError, "by zero"),
        ("public.encrypt(pe.Plain(4711, public=True))", TypeError, "shows its values"),
        ("public.encrypt_packed(1, headroom=1, axis=-1)", ValueError, "no last axis"),
        ("public.encrypt_packed([[1]], headroom=1, axis=0)", ValueError, "np.moveaxis"),
        ("packed.mask()", TypeError, "call pack"),
        ("packed.pack(headroom=2)", OverflowError, "cannot be widened"),
        ("x + x.T", ValueError, r"\(2, 3\) and \(3, 2\) do not broadcast"),
        ("x * [1, 2]", ValueError, "do not broadcast"),
        ("x @ [1, 2]", ValueError, r"\(2, 3\) and \(2,\) do not fit"),
        ("x @ 2", ValueError, "do not fit"),
        ("x[2]", IndexError, "out of bounds"),
        ("x.reshape(4)", ValueError, "cannot reshape"),
        ("x.sum(axis=2)", ValueError, "out of bounds"),
        ("x.sum(axis=(0, 0))", ValueError, "duplicate"),
        ("x[:0].mean()", ZeroDivisionError, "empty array"),
        ("len(x[0, 0])", TypeError, "no axes"),
        ("np.broadcast_to(x[0, 0], (10**6, 10**6))", MemoryError, "GiB"),
        ("np.sum(x, 0, None, None, False, 100)", TypeError, "no initial="),
        ("np.add.reduce(x, initial=1)", TypeError, "no initial="),
        ("np.mean(x, where=[True, False, True])", TypeError, "no where="),
        ("np.take(x, [0], None, np.zeros(1, int))", TypeError, "no out="),
        ("x * x", TypeError, "two encrypted"),
        ("x @ x.T", TypeError, "two encrypted"),
        ("np.dot(x, x.T)", TypeError, "two encrypted"),
        ("np.ones((2, 3)).view(np.matrix) * x", TypeError, "ambiguous"),
        ("pe.PublicKey.from_phe(secret)", TypeError, "expected a PaillierPublicKey"),
        ("1 / x", TypeError, "divide by an encrypted"),
        ("x / x", TypeError, "divide by an encrypted"),
        ("x / 0", ZeroDivisionError, "by zero"),
        ("x / [1, 0, 1]", ZeroDivisionError, "index 1"),
        ("x / [1, 1, 1e-30]", OverflowError, "index 2"),
        ("x * float('nan')", ValueError, "NaN"),
        ("x * 10**400", OverflowError, r"too large .* Plain\(value, public=True\)"),
        ("x * pe.Plain(10**400, public=True)", OverflowError, "too many for a key"),
        ("x * pe.Plain(10**5000, public=True)", OverflowError, "too large"),
        ("x * 10**5000", OverflowError, "at most 10000 digits"),
        ("x / pe.Plain(0, public=True)", ZeroDivisionError, "by zero"),
        ("x / pe.Plain(2, max=2)", TypeError, "multiply by Plain"),
        ("np.ravel(x.T + 1, 'A')", ValueError, 'give order "C" or "F"'),
        ("np.ravel(x.T + 1, order='K')", ValueError, 'give order "C" or "F"'),
        ("np.reshape(x.T + 1, 6, 'a')", ValueError, 'give order "C" or "F"'),
        ("(x.T + 1).reshape(6, order='A')", ValueError, 'give order "C" or "F"'),
        ("x == x", TypeError, "compared"),
        ("np.ones(3) < x", TypeError, "compared"),
        ("float(x[0, 0])", TypeError, "decrypt it"),
        ("bool(x)", TypeError, "decrypt it"),
        ("np.array([x, x])", TypeError, "np.stack"),
        ("np.ma.array([1, 2, 3], mask=[0, 1, 0]) * x", TypeError, "masked"),
        ("np.ma.array([1, 2], mask=[0, 1]) @ x", ValueError, "index 1: .* masked"),
        ("np.exp(x)", TypeError, "np.exp does not work"),
        ("np.median(x)", TypeError, "np.median does not work"),
        ("operator.iadd(np.ones((2, 3)), x)", TypeError, "no out="),
        ("operator.setitem(x, 0, 1)", TypeError, "never changes"),
        ("x.sum_by_bucket([0, 2], 2)", ValueError, "index 1: a bin must be"),
        ("x.sum_by_bucket([[0], [-2]], 2)", ValueError, r"index \(1, 0\)"),
        ("x.sum_by_bucket(np.array([0, 2**64 - 1], 'u8'), 2)", ValueError, "index 1"),
        ("x.sum_by_bucket([0.0, 1.0], 2)", TypeError, "integers"),
        ("x.sum_by_bucket([0], 2)", ValueError, "shape"),
        ("x.sum_by_bucket([0, 0], 5000)", ValueError, "4096"),
        ("public.encrypt(11, max=10)", ValueError, "too large"),
        ("public.encrypt(1, max=0)", ValueError, "positive"),
        ("public.encrypt(1, max='1')", TypeError, "max must be a number"),
        ("public.encrypt(1, max=np.inf)", ValueError, "finite"),
        ("public.encrypt(1, decimals=-1)", ValueError, "decimals"),
        ("public.encrypt(1.0, decimals=400)", OverflowError, "too many for a key"),
        ("packed + packed + packed", OverflowError, "headroom="),
        ("packed * np.int32(1)", OverflowError, "headroom="),
        ("packed + public.encrypt_packed([1, 2], headroom=2)", ValueError, "packed with different"),
        ("packed + public.encrypt_packed([[1, 2]], headroom=1)", ValueError, "shapes"),
        ("public.encrypt_packed([1], headroom=-1)", ValueError, "headroom"),
        ("packed + x[:, 0]", TypeError, "not packed alike"),
        ("packed * [1, 1]", TypeError, "packed array can only"),
        ("packed.sum()", TypeError, "packed array can only"),
        ("pe.SecretKey.generate(1024)", ValueError, "2048 bits or more"),
        ("pe.SecretKey.generate(-1)", ValueError, "from 2048 to 4096"),
        ("pe.EncryptedArray.from_bytes(secret, b'')", TypeError, "expected a PublicKey"),
    ],
)
def test_an_operation_that_cannot_be_done(secret, public, other, expression, kind, words):
    names = {
        "np": np,
        "pe": pe,
        "operator": operator,
        "secret": secret,
        "public": public,
        "other": other,
    }
    names["x"], names["foreign"] = (key.encrypt(np.ones((2, 3), int)) for key in (secret, other))
    names["packed"] = secret.encrypt_packed([1, 2], headroom=1)
    with pytest.raises(kind, match=words):
        eval(expression, names)


def test_overflow_is_raised_before_anything_wraps(secret):
    x, factor, products = secret.encrypt(-(10**18)), np.int64(-(2**63)), 0
    with pytest.raises(pe.RangeError):
        while True:
            x, products = x * factor, products + 1
    assert secret.decrypt(x) == -(10**18) * int(factor) ** products
    assert products == 15


def test_a_result_beyond_floats_is_no_infinity():
    secret = pe.SecretKey.generate(1280, allow_insecure=True)
    x = secret.encrypt([0.0, 10.0]) * pe.Plain(1e308, public=True)
    with pytest.raises(OverflowError, match="index 1: .*exact=True"):
        secret.decrypt(x)
    assert secret.decrypt(x, exact=True)[1] == 10**309
