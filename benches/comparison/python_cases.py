"""The Python package, and the same work in phe and HEU. A case is `work/count/contender`."""

import pickle
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np

import paillier_engine as pe

BITS = 2048
# As in benches/src/arrays.rs.
VALUES = 10_000
COLUMNS = 10
BUCKETS = 32
HEADROOM = 1000

SCALARS = {"times-3": 3, "times-minus-1": -1, "times-long": 2**40, "times-minus-long": -(2**80)}

Round = Callable[[], object]

rng = np.random.default_rng(1)
FLOATS, MATRIX = rng.normal(size=VALUES), rng.normal(size=(VALUES, COLUMNS))


@cache
def secret_key() -> pe.SecretKey:
    return pe.SecretKey.generate(BITS)


@cache
def arrays() -> dict[str, Round]:
    secret, public = secret_key(), secret_key().public_key
    x, bins = public.encrypt(FLOATS), rng.integers(BUCKETS, size=(VALUES, COLUMNS))
    stored = x.to_bytes()
    np.testing.assert_allclose(secret.decrypt(x[:100] @ MATRIX[:100]), FLOATS[:100] @ MATRIX[:100])
    return {
        "encrypt": lambda: public.encrypt(FLOATS),
        "encrypt-packed": lambda: public.encrypt_packed(FLOATS, headroom=HEADROOM),
        "decrypt": lambda: secret.decrypt(x),
        "add": lambda: x + x,
        "subtract": lambda: x - x,
        "add-plain": lambda: x + FLOATS,
        "scale": lambda: x * pe.Plain(3, public=True),
        "multiply": lambda: x * FLOATS,
        "matmul": lambda: x @ MATRIX,
        "sum": x.sum,
        "sum-rows": lambda: x.reshape(-1, COLUMNS).sum(axis=1),
        "cumsum": x.cumsum,
        "histograms": lambda: x.sum_by_bucket(bins, BUCKETS),
        "join": lambda: np.concatenate([x[1:], x[:1]]),
        "to-bytes": x.to_bytes,
        "from-bytes": lambda: pe.EncryptedArray.from_bytes(public, stored),
    }


@cache
def heu_arrays(count: int) -> dict[str, Round]:
    import heu

    kit = heu.numpy.setup(heu.phe.SchemaType.ZPaillier, BITS)
    encoder, floats = kit.float_encoder(), FLOATS[:count]
    x = kit.encryptor().encrypt(kit.array(floats, encoder))
    found = kit.decryptor().decrypt(x[:8]).to_numpy(encoder)
    np.testing.assert_allclose(found, FLOATS[:8], atol=1e-6)
    product = kit.evaluator().matmul(x[:8], kit.array(MATRIX[:8], encoder))
    found = kit.decryptor().decrypt(product).to_numpy(kit.float_encoder(10**12))
    np.testing.assert_allclose(found.ravel(), FLOATS[:8] @ MATRIX[:8], atol=1e-4)
    return {
        "encrypt": lambda: kit.encryptor().encrypt(kit.array(floats, encoder)),
        "decrypt": lambda: kit.decryptor().decrypt(x).to_numpy(encoder),
        "matmul": lambda: kit.evaluator().matmul(x, kit.array(MATRIX, encoder)),
    }


def phe_loop(name: str, count: int) -> Round:
    """With a new key, so that the engine's table and checks are timed too."""
    import phe

    assert phe.util.HAVE_GMP, "phe must use gmpy2"
    public, secret = phe.generate_paillier_keypair(n_length=BITS)
    values = FLOATS[:count].tolist()
    if name == "encrypt":
        return lambda: [public.encrypt(value) for value in values]
    numbers = [public.encrypt(value, r_value=1) for value in values]
    noise = public.encrypt(0)
    numbers = [number + noise for number in numbers]

    def decrypt() -> None:
        assert [secret.decrypt(number) for number in numbers] == values

    return decrypt


def phe_call(name: str) -> Round:
    import phe

    assert phe.util.HAVE_GMP, "phe must use gmpy2"
    secret = secret_key().to_phe()
    a, b = (secret.public_key.encrypt(value) for value in (5, 7))
    if name == "many-keys":
        keys = [pe.SecretKey.generate(BITS).public_key.to_phe() for _ in range(17)]
        numbers = [key.encrypt(5) for key in keys]
        return lambda: [(x * 3, x * 2**100) for x in numbers]
    if name == "unpickled":
        stored = pickle.dumps(secret)
        del secret
        return lambda: pickle.loads(stored).decrypt(a)
    if name.startswith("times"):
        scalar = SCALARS[name]
        return lambda: a * scalar
    return {"add": lambda: a + b, "subtract": lambda: a - b, "add-float": lambda: a + 0.1}[name]


def in_threads(threads: int, count: int) -> Round:
    secret = secret_key()
    arrays()

    def task(values: Any) -> object:
        return secret.decrypt(secret.public_key.encrypt(values) * pe.Plain(3, public=True))

    return lambda: list(ThreadPoolExecutor(threads).map(task, FLOATS[:count].reshape(2, -1)))


def at_scale(count: int) -> Round:
    secret, values = secret_key(), rng.normal(size=count)
    secret.encrypt(values[:1000])

    def work() -> None:
        x = secret.encrypt(values)
        np.testing.assert_allclose(secret.decrypt(x.sum()), values.sum())
        assert np.abs(secret.decrypt(x) - values).max() < 1e-15

    return work


accelerate_phe = cache(pe.accelerate_phe)


def prepare(case: str) -> tuple[Round, int]:
    """One round, and the values in it."""
    work, number, contender = case.split("/")
    (kind, _, name), count = work.partition("-"), int(number)
    if contender == "accelerated":
        accelerate_phe()
    if kind == "loop":
        return phe_loop(name, count), count
    if kind == "call":
        return phe_call(name), count
    if name == "threads":
        return in_threads(int(contender), count), count
    if name == "at-scale":
        return at_scale(count), count
    return (heu_arrays(count) if contender == "heu" else arrays())[name], count
