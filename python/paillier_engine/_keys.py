"""Public and secret keys."""

from __future__ import annotations

import hashlib
import operator
from collections import deque
from collections.abc import Iterable
from os import PathLike
from typing import Any, SupportsIndex, TypeVar
from weakref import WeakValueDictionary

from ._array import EncryptedArray
from ._decrypted import to_numpy
from ._foreign import big_endian, key_to_phe
from ._formats import Number
from ._grid import Grid
from ._lists import decrypt_all
from ._native import MAX_DEGREE, SECURE_BITS, Key
from ._packed import Pack
from ._pieces import in_thread
from ._plain import Values, secret_operand
from ._rows import Rows

K = TypeVar("K", bound="_AnyKey")

# A key that is unpickled again and again, as by a pool's worker, keeps its table: copies are one
# object, by a hash of their JSON and their settings, and the latest few public ones stay alive.
_pickled: WeakValueDictionary[tuple[bytes, bool, bool], _AnyKey] = WeakValueDictionary()
_recent: deque[PublicKey] = deque(maxlen=4)


class _AnyKey:
    """What both kinds of key do."""

    _native: Key
    # Whether this very key was made with `allow_insecure`.
    _allows_insecure: bool

    def __init__(self) -> None:
        raise TypeError("a key comes from SecretKey.generate, or from load or from_json")

    @classmethod
    def _of(cls: type[K], native: Key, allow_insecure: bool = False) -> K:
        raise NotImplementedError

    def _like(self: K, native: Key) -> K:
        return self._of(native, self._allows_insecure)

    def _for_new_data(self, allow_insecure: bool) -> Key:
        check_secure(self.bits, allow_insecure or self._allows_insecure)
        return self._native

    @classmethod
    def load(cls: type[K], path: str | PathLike[str]) -> K:
        """Reads a key file of the `paillier` command or of `pheutil`."""
        return cls._of(Key.load(path))

    @classmethod
    def from_json(cls: type[K], text: str | bytes) -> K:
        """Reads what a key file holds."""
        return cls._of(Key.from_json(text.encode() if isinstance(text, str) else text))

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a new key file, and never overwrites one. Only its owner can read a secret key's."""
        self._native.save(path)

    def to_json(self) -> str:
        """What a key file holds. For a secret key, that includes the primes."""
        return self._native.to_json()

    @property
    def n(self) -> int:
        """The modulus, which is public."""
        return int(self._native.modulus())

    @property
    def bits(self) -> int:
        """The length of the modulus."""
        return self._native.bits

    @property
    def degree(self) -> int:
        """Damgård–Jurik's s: a plaintext is s times as long as the modulus. Paillier has 1."""
        return self._native.degree

    def with_degree(self: K, degree: int) -> K:
        """The key of the same modulus at degree 1, 2 or 3. Arrays of different degrees do not mix."""
        return self._like(self._native.with_degree(checked_degree(degree)))

    @property
    def has_subgroup(self) -> bool:
        """Whether it comes from `SecretKey.generate(subgroup=True)`."""
        return self._native.has_subgroup

    @property
    def uses_subgroup_noise(self) -> bool:
        """Whether it encrypts with the noise of its subgroup. A loaded public key does not."""
        return self._native.uses_subgroup_noise

    def with_subgroup_noise(self: K) -> K:
        """The same key with the faster noise of its subgroup, under a further assumption."""
        return self._like(self._native.with_subgroup_noise())

    def with_uniform_noise(self: K) -> K:
        """The same key with the noise of an ordinary one, and at its speed."""
        return self._like(self._native.with_uniform_noise())

    @property
    def fingerprint(self) -> str:
        """SHA-256 of the modulus and any higher degree, which names the key in files."""
        return self._native.fingerprint

    @property
    def _public(self) -> PublicKey:
        raise NotImplementedError

    def encrypt(
        self,
        values: Values,
        *,
        decimals: int | None = None,
        max: Number | None = None,
        allow_insecure: bool = False,
    ) -> EncryptedArray:
        """Encrypts a number, nested lists or an array. A secret key does it faster.

        `decimals` and `max` are the public format. By default integers are exact within their
        dtype's range (int64 for Python's), and all else has 18 decimals within 10**18. Floats are
        rounded once, to the nearest; a `Decimal` never is. A tighter format is faster.

        A loaded key of under 2048 bits is refused, unless `allow_insecure`.
        """
        key = self._for_new_data(allow_insecure)
        plain = secret_operand(values, decimals, max, key)
        return EncryptedArray._new(self._public, Grid.encrypt(key, plain), plain.is_float)

    def encrypt_packed(
        self,
        values: Values,
        *,
        headroom: int,
        decimals: int | None = None,
        max: Number | None = None,
        axis: int | None = None,
        allow_insecure: bool = False,
    ) -> EncryptedArray:
        """As `encrypt`, with many values in each ciphertext.

        `headroom` is how many more values of this format can be added to each one. Multiplying by
        k counts as k - 1 additions. Without `axis`, the array can only be added up as a whole. With
        `axis=-1` only the last axis shares ciphertexts, so the others can be indexed and summed.
        """
        key, plain = self._for_new_data(allow_insecure), secret_operand(values, decimals, max)
        if axis is None:
            pack: Pack | Rows = Pack.encrypt(key, plain, headroom)
        else:
            pack = Rows.encrypt(key, plain, headroom, axis)
        return EncryptedArray._new(self._public, pack, plain.is_float)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return self is other or self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        degree = f"degree={self.degree}, " if self.degree > 1 else ""
        return (
            f"{type(self).__name__}(bits={self.bits}, {degree}fingerprint={self.fingerprint[:8]}, "
            f"kernel={self._native.kernel})"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        text, settings = self.to_json().encode(), (self.uses_subgroup_noise, self._allows_insecure)
        _pickled.setdefault((hashlib.sha256(text).digest(), *settings), self)
        return _unpickle, (text, *settings)


class PublicKey(_AnyKey):
    """Encrypts. Keep one for as long as you can: after enough values it builds a faster table."""

    __module__ = "paillier_engine"

    @classmethod
    def _of(cls, native: Key, allow_insecure: bool = False) -> PublicKey:
        key = object.__new__(cls)
        key._native, key._allows_insecure = native.public_half(), allow_insecure
        return key

    @property
    def _public(self) -> PublicKey:
        return self

    @classmethod
    def from_modulus(cls, n: SupportsIndex) -> PublicKey:
        """The key with this modulus, and the generator n + 1."""
        return cls._of(Key.from_modulus(_positive(n)))

    @classmethod
    def from_phe(cls, key: Any) -> PublicKey:
        """The same key as python-paillier's `PaillierPublicKey`."""
        return cls.from_modulus(*_members(key, "PaillierPublicKey", "n"))

    def to_phe(self) -> Any:
        """The same key as python-paillier's `PaillierPublicKey`."""
        return key_to_phe(self._native)


class SecretKey(_AnyKey):
    """Decrypts, and encrypts faster than its public key. Its pickle holds the primes."""

    __module__ = "paillier_engine"
    _public_key: PublicKey

    @classmethod
    def _of(cls, native: Key, allow_insecure: bool = False) -> SecretKey:
        if not native.is_secret:
            raise ValueError("expected a secret key, found a public key")
        key = object.__new__(cls)
        key._native, key._allows_insecure = native, allow_insecure
        key._public_key = PublicKey._of(native, allow_insecure)
        return key

    @classmethod
    def generate(
        cls,
        bits: int = 3072,
        *,
        degree: int = 1,
        subgroup: bool = False,
        allow_insecure: bool = False,
    ) -> SecretKey:
        """A new key: a multiple of 128 bits from 2048 to 4096.

        For tests, `allow_insecure` gives one from 1024 bits, which encrypts like any other.

        With `subgroup` it is several times as fast, under a further assumption: see
        docs/subgroup.md. Such a key has degree 1, and at least 2048 bits.
        """
        bits, degree = checked_bits(bits, allow_insecure), checked_degree(degree)
        if subgroup:
            return cls._of(in_thread(lambda: Key.generate_with_subgroup(bits).with_degree(degree)))
        native = in_thread(lambda: Key.generate(bits, allow_insecure).with_degree(degree))
        return cls._of(native, bool(allow_insecure))

    @classmethod
    def from_primes(cls, p: SupportsIndex, q: SupportsIndex) -> SecretKey:
        """The key with the modulus p·q, and the generator p·q + 1."""
        return cls._of(Key.from_primes(_positive(p), _positive(q)))

    @classmethod
    def from_phe(cls, key: Any) -> SecretKey:
        """The same key as python-paillier's `PaillierPrivateKey`."""
        return cls.from_primes(*_members(key, "PaillierPrivateKey", "pq"))

    def to_phe(self) -> Any:
        """The same key as python-paillier's `PaillierPrivateKey`."""
        from phe import PaillierPrivateKey

        return PaillierPrivateKey(self._public_key.to_phe(), *map(int, self._native.primes()))

    @property
    def public_key(self) -> PublicKey:
        """The matching public key."""
        return self._public_key

    @property
    def _public(self) -> PublicKey:
        return self._public_key

    def decrypt(self, array: EncryptedArray | Iterable[Any], *, exact: bool = False) -> Any:
        """A NumPy array of the same shape, or a scalar if that has no axes.

        Integers come as int64, or as Python's if one is beyond that. Other numbers come as the
        nearest float64. With `exact`, all come as `Decimal`s. Python's integers and `Decimal`s
        take time that depends on their size.

        A list of encrypted values of one shape gives one array, and a pandas Series a Series.
        """
        if not isinstance(array, EncryptedArray):
            return decrypt_all(array, lambda one: self.decrypt(one, exact=exact))
        check_array(array, self._public_key)
        return to_numpy(array._entries.decrypt(self._native), array.shape, array._is_float, exact)


def checked_bits(bits: int, allow_insecure: bool) -> int:
    if not 0 <= operator.index(bits) < 2**32:
        raise ValueError("bits must be a multiple of 128 from 2048 to 4096")
    check_secure(bits, allow_insecure)
    return bits


def checked_degree(degree: int) -> int:
    if not 1 <= operator.index(degree) <= MAX_DEGREE:
        raise ValueError(f"a key has degree 1, 2 or 3, not {degree}")
    return degree


def check_secure(bits: int, allow_insecure: bool) -> None:
    if bits < SECURE_BITS and not allow_insecure:
        raise ValueError(
            f"a key of {bits} bits is insecure; use one of 2048 bits or more, or give "
            "allow_insecure=True for a test"
        )


def check_array(array: EncryptedArray, key: PublicKey) -> None:
    if not isinstance(array, EncryptedArray):
        raise TypeError(f"expected an EncryptedArray, found {type(array).__name__}")
    if array.public_key.degree != key.degree:
        found = array.public_key.degree
        raise ValueError(f"the array has degree {found}, but the key has degree {key.degree}")
    if array.public_key != key:
        raise ValueError("the array is encrypted under another key")


def _members(key: object, kind: str, names: Iterable[str]) -> list[Any]:
    # Our own keys have an n too, and would lose their degree.
    if hasattr(key, "_native") or not all(hasattr(key, name) for name in names):
        raise TypeError(f"expected a {kind}, found {type(key).__name__}")
    return [getattr(key, name) for name in names]


def _positive(number: SupportsIndex) -> bytes:
    if operator.index(number) <= 0:
        raise ValueError("a key's numbers must be positive")
    return big_endian(operator.index(number))


def _unpickle(text: bytes, in_subgroup: bool = False, allow_insecure: bool = False) -> _AnyKey:
    """Stored pickles name this function."""
    name = hashlib.sha256(text).digest(), in_subgroup, allow_insecure
    key = _pickled.get(name)
    if key is None:
        native = Key.from_json(text)
        native = native.with_subgroup_noise() if in_subgroup else native.with_uniform_noise()
        kind = SecretKey if native.is_secret else PublicKey
        key = _pickled.setdefault(name, kind._of(native, allow_insecure))
        if isinstance(key, PublicKey):
            _recent.append(key)
    return key
