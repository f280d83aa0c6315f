"""The libraries from PyPI.

Each makes its own 2048-bit key, and is called through its batch interface if it has one.
"""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import heu
import paillier as pypaillier
import phe

from . import crypto_mb

BITS = 2048


@dataclass(frozen=True)
class Peer:
    """Operations on `batch` values at a time."""

    batch: int
    encrypt: Callable[[list[int]], Any]
    decrypt: Callable[[Any], list[int]]
    # Makes ADDITIONS additions from one batch.
    adder: Callable[[Any], Callable[[], object]]


ADDITIONS = 256


def python_paillier() -> Peer:
    assert phe.util.HAVE_GMP, "phe must use gmpy2"
    public, secret = phe.generate_paillier_keypair(n_length=BITS)
    return Peer(
        batch=1,
        encrypt=lambda values: [public.encrypt(value) for value in values],
        decrypt=lambda batch: [secret.decrypt(entry) for entry in batch],
        adder=lambda batch: lambda: [batch[0] + batch[0] for _ in range(ADDITIONS)],
    )


def heu_schema(schema: Any) -> Peer:
    kit = heu.numpy.setup(schema, BITS)
    encryptor, decryptor, evaluator = kit.encryptor(), kit.decryptor(), kit.evaluator()

    def adder(batch: Any) -> Callable[[], object]:
        terms = batch[[index % batch.size for index in range(ADDITIONS)]]
        return lambda: evaluator.add(terms, terms)

    return Peer(
        batch=8,
        encrypt=lambda values: encryptor.encrypt(kit.array(values)),
        decrypt=lambda batch: list(decryptor.decrypt(batch).to_numpy()),
        adder=adder,
    )


def rust_pypaillier() -> Peer:
    public, secret = pypaillier.generate_keypair(BITS)

    def adder(batch: list[bytes]) -> Callable[[], object]:
        terms = [batch[index % len(batch)] for index in range(ADDITIONS + 1)]
        return lambda: pypaillier.add_many(public, terms)

    return Peer(
        batch=8,
        encrypt=lambda values: pypaillier.encrypt_integers(public, values),
        decrypt=lambda batch: [value for value, _ in pypaillier.decrypt_exact_many(secret, batch)],
        adder=adder,
    )


@cache
def peer(name: str) -> Peer:
    return {
        "phe": python_paillier,
        "heu-zpaillier": lambda: heu_schema(heu.phe.SchemaType.ZPaillier),
        "heu-ipcl": lambda: heu_schema(heu.phe.SchemaType.IPCL),
        "pypaillier": rust_pypaillier,
    }[name]()


@cache
def prepare(case: str) -> tuple[Callable[[], object], int]:
    """One round of `work/2048/peer`, and the values in it."""
    work, _, name = case.split("/")
    if name == "crypto-mb":
        _, secret = phe.generate_paillier_keypair(n_length=BITS)
        return crypto_mb.prepare(work, secret.p, secret.q)
    library = peer(name)
    values = [secrets.randbits(63) for _ in range(library.batch)]
    ciphertexts = library.encrypt(values)
    assert library.decrypt(ciphertexts) == values, f"{name} is wrong"
    return {
        "encrypt": (lambda: library.encrypt(values), library.batch),
        "decrypt": (lambda: library.decrypt(ciphertexts), library.batch),
        "add": (library.adder(ciphertexts), ADDITIONS),
    }[work]
