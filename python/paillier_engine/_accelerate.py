"""Running the installed python-paillier's arithmetic on the engine.

Four of its methods are wrapped. Each goes back to phe's own code for whatever the engine refuses,
so results and errors stay phe's. Nothing is stored on phe's objects, so its pickles stay its own.
"""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any
from weakref import WeakKeyDictionary

from ._foreign import big_endian
from ._native import Key, Raw

# What a number that the engine does not take raises on its way there.
_REFUSALS = (ValueError, OverflowError)

# Under these sizes, gmpy2 is done before a ciphertext has gone to the engine and back.
_SHORT_SCALAR = 2**40
_SHORT_NEGATIVE_SCALAR = 2**80

# Without a table, each takes some 30 kB.
_MOST_KEYS = 1024

_secret_keys: WeakKeyDictionary[Any, Raw | None] = WeakKeyDictionary()


def accelerate_phe() -> None:
    """Makes python-paillier encrypt, re-randomize, decrypt and multiply on the engine.

    It applies to all of this process's keys, old and new, that have 1008 to 4096 bits. Python's
    integers carry the numbers, so their sizes show in the time taken.
    """
    try:
        from phe import paillier, util
    except ImportError as error:
        raise ImportError("accelerate_phe needs python-paillier: pip install phe") from error

    if hasattr(paillier.PaillierPublicKey.raw_encrypt, "_on_engine"):
        return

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

    _wrap(paillier.PaillierPublicKey, "raw_encrypt", raw_encrypt)
    _wrap(paillier.EncryptedNumber, "obfuscate", obfuscate)
    _wrap(paillier.EncryptedNumber, "_raw_mul", _raw_mul)
    if util.HAVE_GMP:
        _keep_short_scalars(paillier.EncryptedNumber)
    _wrap(paillier.PaillierPrivateKey, "raw_decrypt", _raw_decrypt)


def _wrap(owner: type, name: str, on_engine: Callable[..., Any]) -> None:
    original = getattr(owner, name)

    @wraps(original)
    def method(*args: Any, **options: Any) -> Any:
        try:
            return on_engine(*args, **options)
        except _REFUSALS:
            pass
        return original(*args, **options)

    method.__dict__["_on_engine"] = True
    setattr(owner, name, method)


def _keep_short_scalars(owner: Any) -> None:
    on_engine = owner._raw_mul
    original = on_engine.__wrapped__

    @wraps(original)
    def method(self: Any, plaintext: Any) -> Any:
        is_short = type(plaintext) is int and (
            plaintext < _SHORT_SCALAR or self.public_key.n - plaintext < _SHORT_NEGATIVE_SCALAR
        )
        return (original if is_short else on_engine)(self, plaintext)

    owner._raw_mul = method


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
    except _REFUSALS:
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
