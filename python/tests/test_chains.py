"""Seeded random chains of operations on full slots. Each gives the exact result, or is refused."""

import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import paillier_engine as pe

MAX = 2**20
fractions = np.vectorize(Fraction, otypes=[object])


def extremes(rng, shape, limit=MAX):
    """Often all at the limit with one sign, so that sums reach their bounds."""
    if rng.random() < 0.5:
        return np.full(shape, limit * rng.choice([-1, 1]))
    return rng.choice([-limit, limit, 0, -1, int(rng.integers(-limit, limit))], shape)


def both(function, *others):
    """A step that is written alike for both kinds of array."""
    return (lambda x: function(x, *others),) * 2


def with_plain(rng, function, shape, limit):
    values = extremes(rng, shape, limit)
    plain = pe.Plain(values, max=limit, public=rng.random() < 0.3)
    return lambda x: function(x, plain), lambda x: function(x, values.astype(object))


def histograms(x, bins, buckets):
    member = (bins[..., None] == np.arange(buckets)).astype(int).astype(object)
    return np.tensordot(member, x, (0, 0))


def random_step(rng, shape, fresh):
    """Its name, and how to do it on the encrypted and on the plain array."""
    axis = int(rng.integers(len(shape) - 1)) if len(shape) > 1 and rng.random() < 0.9 else -1
    picks, bins = rng.integers(shape[0], size=3), rng.integers(-1, 3, (shape[0], 2))
    bins *= rng.random() < 0.7
    weights = extremes(rng, (2, shape[0]), 2) * (rng.random((2, shape[0])) < 0.7)
    other = extremes(rng, shape)
    steps = {
        "index": both(lambda x: x[picks]),
        "flip": both(np.flip, axis),
        "roll": both(np.roll, 1, axis),
        "reshape": both(lambda x: x.reshape(-1, shape[-1])),
        "ravel": both(np.ravel),
        "join": both(lambda x: np.concatenate([x, -x], axis)),
        "stack": both(lambda x: np.stack([x, x + x])),
        "sum": both(lambda x: x.sum(axis, keepdims=True)),
        "cumsum": both(np.cumsum, axis),
        "diff": both(lambda x: np.diff(np.concatenate([x, x], axis), axis=axis)),
        "double": both(lambda x: x + x),
        "scale": (lambda x: x * pe.Plain(-3, public=True), lambda x: x * -3),
        "halve": (lambda x: x * pe.Plain(0.5, public=True), lambda x: x * Fraction(1, 2)),
        "scale in secret": both(lambda x: x * -3),
        "add a number": both(lambda x: MAX - x),
        "add a list": (lambda x: x + other.tolist(), lambda x: x + other.astype(object)),
        "add": (lambda x: x - fresh(other), lambda x: x - other.astype(object)),
        "add plain": with_plain(rng, np.add, shape[-1:], MAX),
        "multiply": with_plain(rng, np.multiply, (*shape[:-1], 1), 2),
        "weigh": with_plain(rng, lambda x, w: np.tensordot(w, x, 1), (2, shape[0]), 2),
        "sparse": (
            lambda x: pe.Plain(sparse.csr_array(weights), max=2) @ x.reshape(shape[0], -1),
            lambda x: weights.astype(object) @ x.reshape(shape[0], -1),
        ),
        "buckets": (lambda x: x.sum_by_bucket(bins, 3), lambda x: histograms(x, bins, 3)),
        "split points": (
            lambda x: x.sum_by_bucket(bins, 3)[:, picks % 3].cumsum(1),
            lambda x: histograms(x, bins, 3)[:, picks % 3].cumsum(1),
        ),
        "pack": (lambda x: x.pack(), lambda x: x),
        "store": (lambda x: pickle.loads(pickle.dumps(x)), lambda x: x),
    }
    name = rng.choice(list(steps))
    return name, *steps[name]


def run_chain(seed, secret, kind):
    rng = np.random.default_rng(seed)
    # The longer rows take two and three ciphertexts.
    shape = (*rng.integers(1, 5, rng.integers(1, 3)), rng.choice([1, 2, 3, 5, 47, 90]))
    headroom = int(rng.choice([0, 1, shape[0] - 1, 3 * shape[0] - 1, 2**11 - 2]))

    def fresh(values):
        if kind == "unpacked":
            return secret.encrypt(values, max=MAX)
        axis = -1 if kind == "rows" else None
        return secret.encrypt_packed(values, max=MAX, headroom=headroom, axis=axis)

    values = extremes(rng, shape)
    x, exact = fresh(values), values.astype(object)
    for _ in range(6):
        name, encrypted, plain = random_step(rng, exact.shape, fresh)
        try:
            x = encrypted(x)
        except (pe.RangeError, TypeError, ValueError) as error:
            assert x.headroom is not None and "pack" in str(error), (seed, name)
            yield "overflow" if isinstance(error, pe.RangeError) else "refused"
            continue
        exact = plain(exact)
        found = fractions(secret.decrypt(x, exact=True))
        assert found.tolist() == exact.tolist(), (seed, name)
        assert np.abs(found).max() <= x.max
        yield name
        if x.headroom == 0 and np.abs(found).max() == x.max:
            yield "full"
        if exact.size > 600:
            break
    if x.headroom is None:
        masked, mask = x.mask()
        found = mask.remove(secret.decrypt(masked.pack(), exact=True), exact=True)
        assert fractions(found).tolist() == exact.tolist()


@pytest.mark.parametrize(
    ("kind", "chains", "steps"), [("unpacked", 30, 20), ("flat", 80, 12), ("rows", 300, 27)]
)
def test_a_chain_is_exact_or_refused(secret, kind, chains, steps):
    seen = Counter(step for seed in range(chains) for step in run_chain(seed, secret, kind))
    assert len(seen) >= steps, seen
    assert kind == "unpacked" or min(seen["full"], seen["overflow"]) > 20, seen


@pytest.mark.parametrize("degree", [1, 2])
def test_chains_under_a_key_of_full_size(degree):
    secret = pe.SecretKey.generate(2048, degree=degree)
    assert len({step for seed in range(8) for step in run_chain(seed, secret, "rows")}) > 10
