"""Seeded random expressions, computed three ways: encrypted, by NumPy, and on `Fraction`s."""

import math
import operator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest

import paillier_engine as pe
from paillier_engine import _pieces

DTYPES = ["?", "i1", "u1", "i2", ">u2", "i4", "u4", ">i8", "i8", "u8", "f2", "f4", ">f8", "f8", "g"]


def objects(function, array):
    return np.array([function(x) for x in np.ravel(array)], dtype=object).reshape(np.shape(array))


def exactly(array):
    """As the default format holds it."""
    if array.dtype.kind != "f":
        return objects(int, array)
    return objects(lambda x: round(Fraction(*x.as_integer_ratio()), 18), array)


def random_shape(rng, axes=None):
    axes = rng.integers(4) if axes is None else axes
    return tuple(int(n) for n in rng.choice([0, 1, 2, 3, 5], axes, p=[0.04, 0.2, 0.3, 0.3, 0.16]))


def random_array(rng, shape):
    """With the extremes of its dtype, and with gaps, reversed axes or Fortran's order."""
    dtype, wide = np.dtype(rng.choice(DTYPES)), tuple(2 * n for n in shape)
    if dtype.kind == "f":
        values = rng.normal(size=wide) * 10.0 ** rng.integers(-3, 4, wide)
    elif dtype.kind == "b":
        values = rng.integers(2, size=wide)
    else:
        limits, native = np.iinfo(dtype), dtype.newbyteorder("=")
        values = rng.integers(limits.min, limits.max, wide, native, endpoint=True)
        values = np.where(rng.random(wide) < 0.2, native.type(limits.min or limits.max), values)
    array = np.asarray(values).astype(dtype, order=rng.choice(["C", "F"]))
    return array[(*(slice(None, None, rng.choice([2, -2])) for _ in shape), ...)]


def broadcastable(rng, shape):
    kept = shape[rng.integers(len(shape) + 1) :] if rng.random() < 0.8 else (2, *shape)
    return tuple(1 if rng.random() < 0.25 else n for n in kept)


@dataclass
class Value:
    encrypted: object
    floats: object
    exact: object
    is_float: bool
    # Of the terms that went into it, for the floats' rounding errors.
    size: float

    @classmethod
    def of(cls, array, key=None):
        floats = array.astype(float)
        size = float(np.abs(floats).max(initial=1))
        first = key.encrypt(array) if key else array
        return cls(first, floats, exactly(array), array.dtype.kind == "f", size)


def apply(function, *values, grows=sum):
    exact = function(*(value.exact for value in values))
    return Value(
        function(*(value.encrypted for value in values)),
        np.asarray(function(*(value.floats for value in values))),
        np.asarray(exact, dtype=object),
        any(value.is_float for value in values),
        grows(value.size for value in values),
    )


def in_any_order(rng, function, x, y, grows):
    return apply(function, *([x, y] if rng.random() < 0.5 else [y, x]), grows=grows)


def add(rng, x, key):
    y = Value.of(random_array(rng, broadcastable(rng, x.exact.shape)), rng.choice([key, None]))
    return in_any_order(rng, rng.choice([operator.add, operator.sub, np.add]), x, y, sum)


def multiply(rng, x, key):
    y = Value.of(random_array(rng, broadcastable(rng, x.exact.shape)))
    return in_any_order(rng, rng.choice([operator.mul, np.multiply]), x, y, math.prod)


def with_a_python_number(rng, x, key):
    number = [0, -1, 7, True, 2**70, 0.1, -2.5, 1e-7][rng.integers(8)]
    is_public, is_float = rng.random() < 0.5 or number == 2**70, isinstance(number, float)
    exact = Fraction(repr(number)) if is_float else int(number)
    operand = pe.Plain(number, public=True) if is_public else number
    y = Value(operand, float(number), exact, is_float, abs(number) + 1)
    function = rng.choice([operator.add, operator.sub, operator.mul])
    return in_any_order(rng, function, x, y, math.prod)


def matrix_product(rng, x, key):
    shape, is_left = x.exact.shape, rng.random() < 0.5
    if not shape:
        return apply(np.dot, x, Value.of(random_array(rng, (2,))), grows=math.prod)
    terms, free = shape[-1 if is_left else -min(2, len(shape))], random_shape(rng, rng.integers(2))
    other = (terms, *free) if is_left else (*free, terms)
    if free and rng.random() < 0.4:
        other = (*broadcastable(rng, shape[:-2]), *other)
    y = Value.of(random_array(rng, other))
    function = rng.choice([operator.matmul, np.dot])
    return apply(function, *([x, y] if is_left else [y, x]), grows=math.prod)


def reduce(rng, x, key):
    axes = [int(axis) - x.exact.ndim * rng.integers(2) for axis in rng.permutation(x.exact.ndim)]
    axis, keepdims = axes[0] if axes and rng.random() < 0.8 else None, rng.random() < 0.3
    if rng.random() < 0.4:
        return apply(lambda a: np.cumsum(a, axis), x)
    axis = tuple(axes[:2]) if rng.random() < 0.3 else axis
    return apply(lambda a: np.sum(a, axis=axis, keepdims=keepdims), x)


def index(rng, x, key):
    def one(n):
        choices = [slice(None, None, -1), slice(1, None, 2), rng.random(n) < 0.6]
        choices += [int(rng.integers(-n, n)), rng.integers(n, size=(2, 2))] if n else []
        return choices[rng.integers(len(choices))]

    shape = x.exact.shape
    where = (
        (None, ...)
        if not shape
        else [(one(shape[0]),), (..., None, one(shape[-1]))][rng.integers(2)]
    )
    return apply(lambda a: a[where], x)


def rearrange(rng, x, key):
    backwards = x.exact.shape[::-1]
    choices = [lambda a: a.T, lambda a: -a, lambda a: a.reshape(backwards, order="F"), np.ravel]
    return apply(rng.choice(choices), x)


def join(rng, x, key):
    y, axis = Value.of(random_array(rng, x.exact.shape), key), int(rng.integers(-1, 1))
    function = np.concatenate if x.exact.ndim and rng.random() < 0.5 else np.stack
    return apply(lambda a, b: function([a, b, a], axis=axis), x, y)


STEPS = [add, multiply, with_a_python_number, matrix_product, reduce, index, rearrange, join]


@pytest.fixture(params=["whole", "in tiny pieces"])
def pieces(request, monkeypatch):
    if request.param != "whole":
        monkeypatch.setattr(_pieces, "_BUDGET", 24)


@pytest.mark.parametrize("seed", range(150))
def test_an_expression(seed, secret, pieces):
    rng = np.random.default_rng(seed)
    x = Value.of(random_array(rng, random_shape(rng)), secret)
    for step in rng.choice(STEPS, 4):
        x = step(rng, x, secret) if x.exact.size < 100 else reduce(rng, x, secret)
    assert x.encrypted.shape == x.floats.shape

    exact = objects(Fraction, secret.decrypt(x.encrypted, exact=True))
    assert exact.tolist() == x.exact.tolist()
    assert all(abs(value) <= Fraction(x.encrypted.max) for value in exact.flat)

    found = secret.decrypt(x.encrypted)
    assert np.asarray(found).tolist() == objects(float if x.is_float else int, exact).tolist()
    if x.is_float or all(-(2**63) <= value < 2**63 for value in exact.flat):
        assert found.dtype == (np.float64 if x.is_float else np.int64)
    np.testing.assert_allclose(np.asarray(found, float), x.floats, rtol=0, atol=1e-12 * x.size)


@pytest.mark.parametrize("seed", range(20))
def test_quotients_and_means(seed, secret, pieces):
    rng = np.random.default_rng(seed)
    values = random_array(rng, tuple(n + 1 for n in random_shape(rng, 2)))
    divisor = random_array(rng, broadcastable(rng, values.shape)).copy()
    divisor[divisor == 0] = 1
    x, floats = secret.encrypt(values), values.astype(float)
    for function in [lambda a: a / divisor, lambda a: a / -7, lambda a: a / 3e-5]:
        np.testing.assert_allclose(secret.decrypt(function(x)), function(floats), rtol=1e-12)
    for axis in [None, 0, -1]:
        expected = np.asarray(exactly(values).sum(axis) * Fraction(1, np.size(values, axis)), float)
        np.testing.assert_allclose(secret.decrypt(np.mean(x, axis)), expected, rtol=3e-16)


@pytest.mark.parametrize("seed", range(20))
def test_histograms(seed, secret, pieces):
    rng = np.random.default_rng(seed)
    rows, buckets = int(rng.integers(30)) if seed else 0, int(rng.integers(1, 7))
    values = random_array(rng, (rows, *random_shape(rng, rng.integers(2))))
    bins = rng.integers(-1, buckets, (rows, *random_shape(rng, rng.integers(2))), dtype=np.int8)
    expected = np.zeros((*bins.shape[1:], buckets, *values.shape[1:]), dtype=object)
    for (row, *feature), bucket in np.ndenumerate(bins):
        if bucket >= 0:
            expected[(*feature, bucket)] += exactly(values)[row]
    found = secret.decrypt(secret.encrypt(values).sum_by_bucket(bins, buckets), exact=True)
    assert found.shape == expected.shape
    assert objects(Fraction, found).tolist() == expected.tolist()


@pytest.mark.parametrize("seed", range(5))
def test_packed_arrays_add_up(seed, secret):
    rng = np.random.default_rng(seed)
    first = random_array(rng, (9000,) if seed == 0 else random_shape(rng))
    updates = [first, np.flip(first), first]
    a, b, c = (secret.public_key.encrypt_packed(update, headroom=8) for update in updates)
    total = sum([a, b]) * pe.Plain(3, public=True) - c
    assert (a.headroom, total.headroom) == (8, 2)
    expected = np.asarray(2 * exactly(first) + 3 * exactly(np.flip(first)))
    loaded = pe.EncryptedArray.from_bytes(secret.public_key, total.to_bytes())
    assert objects(Fraction, secret.decrypt(loaded, exact=True)).tolist() == expected.tolist()
