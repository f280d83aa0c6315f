"""Decryption that needs t of n holders. docs/threshold.md says whom that trusts."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from typing import Any, TypeVar

from ._array import EncryptedArray
from ._coerce import as_bytes
from ._decrypted import to_numpy
from ._errors import DAMAGE_HINT, Shape, located
from ._keys import PublicKey, check_array, checked_bits, checked_degree
from ._native import Decrypted, Packed, Plaintexts, Tally, Vector
from ._native import Share as NativeShare
from ._native import SharedKey as NativeSharedKey
from ._pieces import in_thread

T = TypeVar("T")
Progress = Callable[[int], object]

_COMPUTED_HINT = (
    ". This array is computed, so to_bytes and save give other ciphertexts each time: call "
    "rerandomize once, and both send and combine the result"
)


class BadPartWarning(UserWarning):
    """`combine` left a part out, and had enough others."""

    __module__ = "paillier_engine"


class SharedKey:
    """A public key whose secret is split into shares, with what it takes to check their parts."""

    __module__ = "paillier_engine"
    _native: NativeSharedKey
    _public_key: PublicKey

    def __init__(self) -> None:
        raise TypeError("a SharedKey comes from SharedKey.deal, or from load or from_json")

    @classmethod
    def _of(cls, native: NativeSharedKey, *, is_loaded: bool = False) -> SharedKey:
        key = object.__new__(cls)
        key._native, key._public_key = native, PublicKey._of(native.public())
        return key

    @classmethod
    def deal(
        cls,
        bits: int = 3072,
        *,
        shares: int,
        threshold: int,
        degree: int = 1,
        insecure: bool = False,
        progress: Progress | None = None,
    ) -> tuple[SharedKey, list[Share]]:
        """A new key and its 1 to 100 `shares`, of which any `threshold` decrypt.

        Whoever calls this must hand the shares out and keep none. The search for primes takes
        seconds, and tells `progress` how many candidates it has tested.
        """
        size = checked_bits(bits, insecure), checked_degree(degree), insecure
        for name, count in ("shares", shares), ("threshold", threshold):
            if not 0 <= operator.index(count) < 2**32:
                raise ValueError(f"{name} must be from 1 to 100")
        dealt = _run(lambda done: NativeSharedKey.deal(size, (threshold, shares), done), progress)
        key = cls._of(dealt[0].shared_key())
        return key, [Share._of(share, key) for share in dealt]

    @classmethod
    def load(cls, path: str | PathLike[str]) -> SharedKey:
        """Reads the public key that `paillier keygen --shares` writes."""
        return cls._of(NativeSharedKey.load(path), is_loaded=True)

    @classmethod
    def from_json(cls, text: str | bytes) -> SharedKey:
        """Reads what that file holds."""
        return cls._of(NativeSharedKey.from_json(as_bytes(text)), is_loaded=True)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a new file, which `PublicKey.load` reads too. It never overwrites one."""
        self._native.save(path)

    def to_json(self) -> str:
        """What the file holds."""
        return self._native.to_json()

    @property
    def public_key(self) -> PublicKey:
        """The key to encrypt under."""
        return self._public_key

    @property
    def n(self) -> int:
        """The modulus, which is public."""
        return self._public_key.n

    @property
    def threshold(self) -> int:
        """How many holders it takes to decrypt."""
        return self._native.quorum[0]

    @property
    def shares(self) -> int:
        """How many shares there are."""
        return self._native.quorum[1]

    def combine(
        self,
        array: EncryptedArray,
        parts: Iterable[bytes | str],
        *,
        context: str | bytes = "",
        exact: bool = False,
    ) -> Any:
        """What `SecretKey.decrypt` would give, if enough of `parts` pass their checks.

        A `BadPartWarning` names each of the others. With too few, a `ValueError` does.
        """
        check_array(array, self._public_key)
        if isinstance(parts, bytes | str):
            raise TypeError("expected a list of parts, found a single one")
        pieces, texts, purpose = array._pieces(), list(map(as_bytes, parts)), as_bytes(context)
        plaintexts, complaints = in_thread(lambda: self._native.combine(pieces, purpose, texts))
        faults = [f"parts[{index}]: {fault}" for index, fault, _ in sorted(complaints)]
        if plaintexts is None:
            good = len(texts) - len(faults)
            lack = f"decrypting needs good parts from {self.threshold} parties, but got {good}"
            is_confused = array._entries.is_computed and any(
                for_others for *_, for_others in complaints
            )
            raise ValueError("; ".join([lack, *faults]) + _COMPUTED_HINT * is_confused)
        for fault in faults:
            warnings.warn(f"left out {fault}", BadPartWarning, stacklevel=2)
        return to_numpy(
            _decoded(plaintexts, pieces, array.shape), array.shape, array._is_float, exact
        )

    def __eq__(self, other: object) -> bool:
        return self._native == other._native if isinstance(other, SharedKey) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._public_key)

    def __repr__(self) -> str:
        return f"SharedKey({self.threshold} of {self.shares}, {self._public_key!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedKey.from_json, (self.to_json(),)


class Share:
    """One holder's secret. Its JSON and its pickle hold that secret."""

    __module__ = "paillier_engine"
    _native: NativeShare
    _key: SharedKey

    def __init__(self) -> None:
        raise TypeError("a Share comes from SharedKey.deal, or from load or from_json")

    @classmethod
    def _of(cls, native: NativeShare, key: SharedKey) -> Share:
        share = object.__new__(cls)
        share._native, share._key = native, key
        return share

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Share:
        """Reads a share that `paillier keygen --shares` writes."""
        native = NativeShare.load(path)
        return cls._of(native, SharedKey._of(native.shared_key(), is_loaded=True))

    @classmethod
    def from_json(cls, text: str | bytes) -> Share:
        """Reads what that file holds."""
        native = NativeShare.from_json(as_bytes(text))
        return cls._of(native, SharedKey._of(native.shared_key(), is_loaded=True))

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a new file that only its owner can read. It never overwrites one."""
        self._native.save(path)

    def to_json(self) -> str:
        """What the file holds."""
        return self._native.to_json()

    @property
    def shared_key(self) -> SharedKey:
        """The key that this is a share of."""
        return self._key

    @property
    def party(self) -> int:
        """The holder's number, from 1."""
        return self._native.party

    def open(
        self, array: EncryptedArray, *, context: str | bytes = "", progress: Progress | None = None
    ) -> bytes:
        """This holder's part in decrypting `array`, as `paillier open` writes it.

        **It opens whatever it is given**, so open only what you computed yourself. The part counts
        only for these very ciphertexts, at their scale, and this `context`. `progress` hears how many
        are done.
        """
        check_array(array, self._key.public_key)
        pieces, purpose = array._pieces(), as_bytes(context)
        return _run(lambda done: self._native.open(pieces, purpose, done), progress)

    def __repr__(self) -> str:
        return f"Share(party={self.party}, {self._key!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Share.from_json, (self.to_json(),)


def _run(work: Callable[[Tally], T], progress: Progress | None) -> T:
    tally = Tally()
    return in_thread(lambda: work(tally), (lambda: progress(tally.done)) if progress else None)


def _decoded(
    plaintexts: Plaintexts, pieces: list[Vector | Packed], shape: Shape
) -> Iterator[Decrypted]:
    values = ciphertexts = 0
    for piece in pieces:
        with located(shape, values, DAMAGE_HINT):
            yield plaintexts.decode(piece, ciphertexts)
        values += len(piece)
        ciphertexts += piece.ciphertexts if isinstance(piece, Packed) else len(piece)
