"""Running the installed python-paillier's arithmetic on the engine."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

from ._foreign import big_endian
from ._native import Key, Raw
from ._patch import REFUSALS, SHORT_EXPONENT, library, offer

# As `SHORT_EXPONENT`, where gmpy2 must also invert.
_SHORT_NEGATIVE_SCALAR = 2**80

# Without a table, each takes some 30 kB.
_MOST_KEYS = 1024

_secret_keys: WeakKeyDictionary[Any, Raw | None] = WeakKeyDictionary()


def accelerate_phe() -> None:
    """Makes python-paillier encrypt, re-randomize, decrypt and multiply on the engine.

    It applies to all of this process's keys, old and new, that have 1008 to 4096 bits. Python's
    integers carry the numbers, so their sizes show in the time taken.
    """
    paillier, util = (library(f"phe.{name}", "phe") for name in ("paillier", "util"))

    def noise_source(key: Any) -> Raw:
        # A program that supplies its own randomness gets what it asked for.
        # That includes phe's own method under a wrapper, which would copy its name but not its globals.
        draw = getattr(key.get_random_lt_n, "__func__", None)
        if getattr(draw, "__globals__", None) is not vars(paillier):
            raise ValueError
        return _taken(_noise_source(key.n))

    def raw_encrypt(key: Any, plaintext: Any, r_value: Any = None) -> int:
        # With r = 1, phe has no power to compute.
        if r_value == 1 or not isinstance(plaintext, int):
            raise ValueError
        residue = _bytes(plaintext % key.n)
        if r_value:
            return _number(_taken(_public_key(key.n)).encrypt(residue, _bytes(r_value)))
        return _number(noise_source(key).encrypt(residue, None))

    def obfuscate(number: Any) -> None:
        ciphertext = _bytes(number._EncryptedNumber__ciphertext)
        fresh = noise_source(number.public_key).rerandomize(ciphertext)
        number._EncryptedNumber__ciphertext = _number(fresh)
        number._EncryptedNumber__is_obfuscated = True

    def long_mul(number: Any, plaintext: Any) -> int:
        is_short = type(plaintext) is int and (
            plaintext < SHORT_EXPONENT or number.public_key.n - plaintext < _SHORT_NEGATIVE_SCALAR
        )
        if is_short:
            raise ValueError
        return _raw_mul(number, plaintext)

    offer(paillier.PaillierPublicKey, "raw_encrypt", raw_encrypt)
    offer(paillier.EncryptedNumber, "obfuscate", obfuscate)
    offer(paillier.EncryptedNumber, "_raw_mul", long_mul if util.HAVE_GMP else _raw_mul)
    offer(paillier.PaillierPrivateKey, "raw_decrypt", _raw_decrypt)


def _raw_mul(number: Any, plaintext: Any) -> int:
    key = number.public_key
    if not isinstance(plaintext, int) or plaintext >= key.n:
        raise ValueError
    is_negative = plaintext >= key.n - key.max_int
    magnitude = _bytes(key.n - plaintext if is_negative else plaintext)
    ciphertext = _bytes(number.ciphertext(be_secure=False))
    return _number(_taken(_public_key(key.n)).mul_vartime(ciphertext, magnitude, is_negative))


def _raw_decrypt(key: Any, ciphertext: Any) -> int:
    try:
        engine = _secret_keys[key]
    except KeyError:
        # A factor that is no prime makes the engine refuse the decryption.
        engine = _secret_keys[key] = _load(Key.from_primes_unchecked, key.p, key.q)
    return _number(_taken(engine).decrypt(_bytes(ciphertext)))


@lru_cache(maxsize=_MOST_KEYS)
def _public_key(n: int) -> Raw | None:
    """For powers, which are right under any modulus."""
    return _load(Key.from_modulus_unchecked, n)


@lru_cache(maxsize=_MOST_KEYS)
def _passes_checks(n: int) -> bool:
    return _load(Key.from_modulus, n) is not None


# Each may hold a table of some 20 MB, which is uniform only under a sound modulus.
@lru_cache(maxsize=16)
def _noise_source(n: int) -> Raw | None:
    return _load(Key.from_modulus_unchecked, n) if _passes_checks(n) else None


def _load(make: Callable[..., Key], *numbers: object) -> Raw | None:
    try:
        return Raw(make(*map(_bytes, numbers)))
    except REFUSALS:
        return None


def _taken(engine: Raw | None) -> Raw:
    if engine is None:
        raise ValueError
    return engine


def _bytes(number: object) -> bytes:
    if not isinstance(number, int):
        raise ValueError
    return big_endian(number)


def _number(data: bytes) -> int:
    return int.from_bytes(data, "big")
