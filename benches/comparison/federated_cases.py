"""The work of federated learning in Python, with its peers. A case is `learning-work/count/contender`."""

import random
from collections.abc import Callable
from functools import cache

import numpy as np

import paillier_engine as pe

BITS = 2048
ROWS, FEATURES, BUCKETS, OUTPUTS = 4000, 10, 32, 50

Round = Callable[[], object]

rng = np.random.default_rng(1)
GH, BINS = rng.uniform(-1, 1, (ROWS, 2)), rng.integers(BUCKETS, size=(ROWS, FEATURES))
HISTOGRAMS = np.einsum("rfb,rd->fbd", BINS[..., None] <= np.arange(BUCKETS), GH)


@cache
def keys() -> tuple[pe.SecretKey, pe.PublicKey]:
    """Both have built their tables, as after the first round of many."""
    secret = pe.SecretKey.generate(BITS)
    for key in secret, secret.public_key:
        key.encrypt(GH[:1000, 0])
    return secret, secret.public_key


def packed_round() -> tuple[int, int]:
    """Returns the bytes of the upload, and of the reply."""
    secret, public = keys()
    upload = secret.encrypt_packed(GH, axis=-1, headroom=ROWS, decimals=9, max=1).to_bytes()
    pairs = pe.EncryptedArray.from_bytes(public, upload)
    reply = pairs.sum_by_bucket(BINS, BUCKETS).cumsum(axis=1).pack().to_bytes()
    found = secret.decrypt(pe.EncryptedArray.from_bytes(public, reply))
    np.testing.assert_allclose(found, HISTOGRAMS, atol=1e-6)
    return len(upload), len(reply)


def separate_round() -> tuple[int, int]:
    secret, public = keys()
    upload = secret.encrypt(GH, decimals=9, max=1).to_bytes()
    apart = pe.EncryptedArray.from_bytes(public, upload)
    reply = apart.sum_by_bucket(BINS, BUCKETS).cumsum(axis=1).to_bytes()
    found = secret.decrypt(pe.EncryptedArray.from_bytes(public, reply))
    np.testing.assert_allclose(found, HISTOGRAMS, atol=1e-6)
    return len(upload), len(reply)


def heu_round() -> Round:
    """With HEU's own packing of pairs, and its own call for histograms."""
    import heu

    kit = heu.numpy.setup(heu.phe.SchemaType.ZPaillier, BITS)
    encoder, all_rows = kit.batch_float_encoder(10**9), np.ones((1, ROWS), np.int8)

    def work() -> None:
        upload = kit.encryptor().encrypt(kit.array(GH, encoder)).serialize()
        pairs = heu.numpy.CiphertextArray.load_from(upload)
        sums = kit.evaluator().feature_wise_bucket_sum(
            pairs, all_rows, BINS.astype(np.int8), BUCKETS, True
        )
        received = heu.numpy.CiphertextArray.load_from(sums.serialize())
        found = kit.decryptor().decrypt(received).to_numpy(encoder)
        np.testing.assert_allclose(found.reshape(HISTOGRAMS.shape), HISTOGRAMS, atol=1e-5)

    return work


def product(entries: int, form: str) -> Round:
    from scipy import sparse

    secret, _ = keys()
    matrix = sparse.random_array((OUTPUTS, ROWS), density=entries / (OUTPUTS * ROWS), rng=1).tocsr()
    x, stored = secret.encrypt(GH[:, 0]), matrix if form == "sparse" else matrix.toarray()
    if form == "sparse":
        np.testing.assert_allclose(secret.decrypt(pe.Plain(stored) @ x), matrix @ GH[:, 0])
    return lambda: pe.Plain(stored, public=form == "public") @ x


def powers(count: int, contender: str) -> Round:
    import gmpy2

    draw = random.Random(1).getrandbits
    modulus = draw(BITS) | 1 << BITS - 1 | 1
    bases, exponents = ([draw(BITS) for _ in range(count)] for _ in range(2))
    some = bases[:9], exponents[:9]
    assert pe.powmod(*some, modulus) == [pow(x, e, modulus) for x, e in zip(*some, strict=True)]
    if contender == "gmpy2":
        pairs, m = (
            list(zip(map(gmpy2.mpz, bases), map(gmpy2.mpz, exponents), strict=True)),
            gmpy2.mpz(modulus),
        )
        return lambda: [gmpy2.powmod(x, e, m) for x, e in pairs]
    return lambda: pe.powmod(bases, exponents, modulus)


@cache
def prepare(case: str) -> tuple[Round, int]:
    """One round, and the values in it."""
    work, count, contender = case.split("/")
    if work == "learning-product":
        return product(int(count), contender), 1
    if work == "learning-powmod":
        return powers(int(count), contender), int(count)
    if contender == "heu":
        return heu_round(), 1
    keys()
    return {"packed": packed_round, "separate": separate_round}[contender], 1
