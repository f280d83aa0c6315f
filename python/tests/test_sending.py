"""What a receiver can read off an array, apart from its values."""

import io
import operator
import pickle
from collections import Counter
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from gmpy2 import jacobi
from scipy import sparse

import paillier_engine as pe


@pytest.fixture(scope="module")
def secret():
    return pe.SecretKey.generate(2048)


@pytest.fixture(scope="module")
def public(secret):
    return secret.public_key


def received(x):
    return pe.EncryptedArray.from_bytes(x.public_key, x.to_bytes())


def unpickled(x):
    return pickle.loads(pickle.dumps(x))


def clear_part(x):
    """For one frame, which ends in the ciphertexts. A checksum follows."""
    return x.to_bytes(rerandomize=False)[: -32 - x.nbytes]


def exact_ciphertexts(x):
    return [number.ciphertext(False) for number in x.ravel().to_phe(rerandomize=False)]


@pytest.mark.parametrize(
    ("program", "one", "another"),
    [
        (lambda x, k: x - k, 52000, 7),
        (lambda x, k: (x - k).mask()[0], 52000, 7),
        (lambda x, k: x.sum() + k, 3.141592653589793, -0.5),
        (lambda x, k: x * k, Decimal("1.19"), Decimal(7)),
        (lambda x, k: x / k, 4, 3),
        (lambda x, k: x * 0.5 + k, 0, 1),
        (lambda x, k: k + x * 0.5, 0, 1),
        (lambda x, k: ((k + x) * 3).mask()[0], 0, 1),
        (lambda x, k: np.where([True, False], x, k) * 3, 0, 1),
    ],
)
def test_a_python_number_does_not_show(public, program, one, another):
    x = public.encrypt([1, 2], max=10)
    assert clear_part(received(program(x, one))) == clear_part(received(program(x, another)))


def test_the_weights_of_a_table_do_not_show(secret, public):
    table = pd.DataFrame({"e": list(public.encrypt([1, 2, 3, 4])), "w": [51234, -78000, 90417, 0]})
    for result, expected in [
        (table.e * table.w, [51234, -156000, 271251, 0]),
        (table.w + table.e, [51235, -77998, 90420, 4]),
    ]:
        assert len({clear_part(received(cell)) for cell in result}) == 1
        assert secret.decrypt(unpickled(result)).tolist() == expected


@pytest.mark.parametrize("send", [received, unpickled, lambda x: received(x.rerandomize())])
def test_a_sum_does_not_show_how_many_it_took(secret, public, send):
    x = public.encrypt(np.ones(120, int), max=1000)
    for count in 0, 1, 100:
        total = x[np.arange(120) < count].sum()
        assert (send(total).max, secret.decrypt(send(total))) == (2**64 - 1, count)
        assert total.mask()[0].max == 2**64 - 1 + 2**193
    assert send(x).max == 1000


def test_rounding_stops_at_what_the_key_holds(secret, public):
    x = -public.encrypt(2**2040, max=2**2040)
    assert (received(x).max, secret.decrypt(received(x))) == (public.n // 3 - 1, -(2**2040))
    masked, mask = (-public.encrypt(2**1900, max=2**1900)).mask()
    assert mask.remove(secret.decrypt(masked, exact=True)) == -(2**1900)


@pytest.mark.parametrize(
    "add",
    [
        operator.add,
        lambda total, x: sum([x, total]),
        lambda total, x: np.stack([total + x, total])[0],
        lambda total, x: np.where(True, total + x, total),
        lambda total, x: total * True + x,
    ],
)
@pytest.mark.parametrize("value", [3, 0.25])
def test_a_total_can_be_stored_after_each_of_many_additions(secret, public, add, value):
    x = total = public.encrypt(value)
    for _ in range(99):
        total = unpickled(add(total, x))
    assert secret.decrypt(total) == 100 * value
    assert total.max * 10**total.decimals < 2**257


def test_sums_negations_and_means_keep_their_tight_bounds(public):
    x = public.encrypt([1, 2, 3, 4], max=10)
    assert [y.max for y in (sum([x, x, x]), -x, x.mean(), x.copy())] == [30, 10, 10, 10]


def test_a_mean_does_not_show_how_many_it_took(public):
    x = public.encrypt(np.ones(128, int))
    assert len({clear_part(received(x[:count].mean())) for count in (1, 8, 100, 101, 128)}) == 1


def test_a_python_float_means_the_digits_that_it_prints(secret, public):
    for x in public.encrypt([Decimal("19.99")], decimals=2), public.encrypt([Decimal("19.99")]):
        found = [secret.decrypt(y, exact=True)[0] for y in (x * 1.19, x + 0.1, x / 0.1)]
        assert list(map(str, found)) == ["23.7881", "20.09", "199.9"]


def private(rng, kind, shape):
    """Often 0 or 1, which are the values that code tends to treat apart."""

    def values(dtype):
        drawn = rng.choice([0, 1, -1, 7, 10.0 ** rng.integers(16) * rng.normal()], shape)
        return (drawn != 0) if dtype is bool else drawn.astype(dtype)

    def first(dtype):
        return values(dtype).flat[0]

    return {
        "int": lambda: int(first(int)),
        "float": lambda: float(first(float)),
        "bool": lambda: bool(first(bool)),
        "Decimal": lambda: Decimal(int(first(int))).scaleb(-int(rng.integers(9))),
        "float32": lambda: first(np.float32),
        "ints": lambda: values(int).tolist(),
        "floats": lambda: values(float),
        "Series": lambda: pd.Series(values(int).ravel()[: shape[-1]]),
        "Plain": lambda: pe.Plain(rng.integers(-9, 9, shape), max=9),
    }[kind]()


KINDS = ["int", "int", "float", "bool", "Decimal", "float32", "ints", "floats", "Series", "Plain"]
STEPS = {
    "add": lambda x, draw, rng: x + draw(),
    "add to": lambda x, draw, rng: draw() + x,
    "subtract": lambda x, draw, rng: x - draw(),
    "subtract from": lambda x, draw, rng: draw() - x,
    "multiply": lambda x, draw, rng: draw() * x,
    "divide": lambda x, draw, rng: x / (int(rng.integers(1, 9)) if x.ndim else rng.random() + 1),
    "choose": lambda x, draw, rng: np.where(rng.random(x.shape) < 0.5, x, draw()),
    "append": lambda x, draw, rng: np.append(x, draw())[-x.size :].reshape(x.shape),
    "product": lambda x, draw, rng: x @ rng.integers(2, size=(3, 3)).tolist(),
    "sparse": lambda x, draw, rng: sparse.diags_array(rng.random(len(x)) + 1) @ x,
    "average": lambda x, draw, rng: np.average(x, 0, rng.random(len(x)) + 1, keepdims=True),
    "buckets": lambda x, draw, rng: x.sum_by_bucket(rng.integers(-1, 2, len(x)), 2),
    "sum": lambda x, draw, rng: sum([x, x.cumsum(1), -x]),
    "send": lambda x, draw, rng: received(x),
}


def expression(x, seed, rng):
    """`seed` chooses the steps and the types, and `rng` the private values."""
    plan = np.random.default_rng(seed)
    for name in plan.choice(list(STEPS), 4):
        kind = plan.choice(KINDS)
        x = STEPS[name](x, lambda kind=kind, shape=x.shape: private(rng, kind, shape), rng)
        yield name, x


def all_that_is_sent(x, path):
    x.save(path, overwrite=True)
    forms = [received(x), unpickled(x), received(x.mask()[0])]
    return [*map(clear_part, forms), len(pickle.dumps(x)), path.read_text().splitlines()[0]]


def test_an_expression_looks_the_same_whatever_its_private_operands(secret, public, tmp_path):
    inputs = [
        public.encrypt(np.ones((2, 3), dtype), **format)
        for dtype, format in [(int, {}), (int, {"max": 10}), (float, {"decimals": 2, "max": 1})]
    ]
    seen = Counter()
    for seed in range(60):
        runs = (
            expression(inputs[seed % 3], seed, np.random.default_rng([seed, n])) for n in (1, 2)
        )
        for (name, a), (_, b) in zip(*runs, strict=True):
            assert clear_part(received(a)) == clear_part(received(b)), (seed, name)
            seen[name] += 1
        assert all_that_is_sent(a, tmp_path / "a") == all_that_is_sent(b, tmp_path / "b"), seed
        seen["other values"] += not np.array_equal(secret.decrypt(a), secret.decrypt(b))
    assert len(seen) == len(STEPS) + 1 and seen["other values"] > 50, seen


def test_a_pickle_does_not_show_a_condition_or_an_offset(secret, public):
    x, n = public.encrypt(np.arange(8)), public.n
    chosen = unpickled(np.where(np.arange(8) % 2, x, 0))
    assert not {1, *exact_ciphertexts(x)} & set(exact_ciphertexts(chosen))
    assert secret.decrypt(chosen).tolist() == [0, 1, 0, 3, 0, 5, 0, 7]
    # Adding a plain number leaves a ciphertext the same modulo n.
    pair = [exact_ciphertexts(unpickled(each)) for each in (x, x + np.arange(8))]
    assert all((a - b) % n for a, b in zip(*pair, strict=True))


def test_every_kind_of_array_is_pickled_with_fresh_noise_only_if_it_was_computed(public):
    values = np.ones((3, 2), int)
    for x in [
        public.encrypt(values),
        public.encrypt_packed(values, headroom=2),
        public.encrypt_packed(values, headroom=2, axis=-1),
    ]:
        for settled in x, (-x).rerandomize(), unpickled(-x):
            assert pickle.dumps(settled) == pickle.dumps(settled)
        for computed in -x, x.reshape(-1), x + x, x.pack(), sum([x]):
            assert pickle.dumps(computed) != pickle.dumps(computed)


@pytest.mark.parametrize("send", [received, unpickled, lambda x: x.rerandomize()])
def test_the_jacobi_symbol_shows_no_factor_under_a_subgroup_key(send):
    secret = pe.SecretKey.generate(2048, subgroup=True)
    loaded = pe.PublicKey.from_json(secret.public_key.to_json())
    theirs = loaded.encrypt(np.ones(200, int))
    odd = np.array([jacobi(c, secret.n) == -1 for c in exact_ciphertexts(theirs)])
    x = pe.EncryptedArray.from_bytes(secret.public_key, theirs.to_bytes())[odd]
    bits = np.arange(len(x)) % 2 == 0
    guesses = np.array([jacobi(c, secret.n) == -1 for c in exact_ciphertexts(send(x * bits))])
    assert 0.15 < (guesses == bits).mean() < 0.85


def test_a_column_goes_through_csv(secret, public):
    x = public.encrypt([1.5, -2.25, 0]) * 2
    text = pd.DataFrame({"id": [7, 8, 9], "e": list(x)}).to_csv()
    assert "EncryptedArray" not in text
    column = pd.read_csv(io.StringIO(text)).e
    assert secret.decrypt(pe.EncryptedArray.from_text(public, column)).tolist() == [3, -4.5, 0]
    assert secret.decrypt(pe.EncryptedArray.from_text(public, column[1])) == -4.5
    assert pe.EncryptedArray.from_text(public, column[:0]).shape == (0,)
    for damaged in float("nan"), column[1][:-9], repr(x):
        with pytest.raises(ValueError, match="^at index 1: "):
            pe.EncryptedArray.from_text(public, [column[0], damaged])


def test_cells_that_are_rows_or_one_object_go_through_csv_too(secret, public):
    row = public.encrypt([1, 2], max=10)
    text = pd.DataFrame({"e": [row, row, row + row]}).to_csv()
    column = pd.read_csv(io.StringIO(text)).e
    assert column.nunique() == 3 and str(row) == repr(row)
    loaded = pe.EncryptedArray.from_text(public, column)
    assert secret.decrypt(loaded).tolist() == [[1, 2], [1, 2], [2, 4]]


def test_keys_and_ciphertexts_come_and_go_as_integers(secret):
    p, q = secret.to_phe().p, secret.to_phe().q
    n, square = p * q, (p * q) ** 2
    public = pe.PublicKey.from_modulus(n)
    assert (public, pe.SecretKey.from_primes(q, p)) == (secret.public_key, secret)

    bare = [[(1 + m % n * n) * pow(r, n, square) % square] for m, r in [(1999, 5), (-5, 7)]]
    x = pe.EncryptedArray.from_integers(public, bare, decimals=2, max=100)
    assert secret.decrypt(x).tolist() == [[19.99], [-0.05]]
    assert x.to_integers(rerandomize=False) == bare != x.to_integers()
    phi = (p - 1) * (q - 1)
    assert (pow((x.sum() * 2).to_integers(), phi, square) // n) * pow(phi, -1, n) % n == 3988

    for bad, kind in [(0, ValueError), (-1, ValueError), (square, ValueError), (p, ValueError)] + [
        (1.0, TypeError),
        ("1", TypeError),
    ]:
        with pytest.raises(kind, match="^at index 1: "):
            pe.EncryptedArray.from_integers(public, [1, bad])
    for make in (
        lambda: pe.PublicKey.from_modulus(-n),
        lambda: pe.PublicKey.from_modulus(p * p),
        lambda: pe.SecretKey.from_primes(p, 3 * q),
    ):
        with pytest.raises(ValueError):
            make()
