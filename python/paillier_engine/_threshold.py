"""Decryption that needs t of n holders. docs/security.md says whom that trusts."""

from __future__ import annotations

import multiprocessing
import operator
import os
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
from ._term import Total

T = TypeVar("T")
Progress = Callable[[int], object]

_OTHERS_HINT = ". Everyone must add the same terms with Term.sum, and combine that very total"
_LIE_HINT = "; an author may have lied about its values, which no proof rules out"
_NO_TOTAL = (
    "add the terms yourself with Term.sum, and open its result as it is. Any other array could be "
    "one party's input in disguise; for other protocols than private sums there is open_unchecked"
)
_IN_A_WORKER = (
    "save this share first, or load it from a file: without one, a worker process cannot know what "
    "the others have opened"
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
    def _of(cls, native: NativeSharedKey, allow_insecure: bool = False) -> SharedKey:
        key = object.__new__(cls)
        key._native, key._public_key = native, PublicKey._of(native.public(), allow_insecure)
        return key

    @classmethod
    def deal(
        cls,
        bits: int = 3072,
        *,
        shares: int,
        threshold: int,
        degree: int = 1,
        allow_insecure: bool = False,
        progress: Progress | None = None,
    ) -> tuple[SharedKey, list[Share]]:
        """A new key and up to 100 `shares`, of which any `threshold` decrypt.

        The search for primes takes seconds, and tells `progress` how many candidates it has
        tested. `allow_insecure` is as in `SecretKey.generate`.
        """
        size = checked_bits(bits, allow_insecure), checked_degree(degree), allow_insecure
        for name, count in ("shares", shares), ("threshold", threshold):
            if not 0 <= operator.index(count) < 2**32:
                raise ValueError(f"{name} must be from 1 to 100")
        dealt = _run(lambda done: NativeSharedKey.deal(size, (threshold, shares), done), progress)
        key = cls._of(dealt[0].shared_key(), bool(allow_insecure))
        return key, [Share._of(share, key) for share in dealt]

    @classmethod
    def load(cls, path: str | PathLike[str]) -> SharedKey:
        """Reads the public key that `paillier keygen --shares` writes."""
        return cls._of(NativeSharedKey.load(path))

    @classmethod
    def from_json(cls, text: str | bytes) -> SharedKey:
        """Reads what that file holds."""
        return cls._of(NativeSharedKey.from_json(as_bytes(text)))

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
    def fingerprint(self) -> str:
        """What `paillier keygen --shares` prints. Unlike the public key's, it covers the sharing."""
        return self._native.fingerprint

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
        context: str | bytes | None = None,
        exact: bool = False,
    ) -> Any:
        """What `SecretKey.decrypt` would give, if enough of `parts` pass their checks.

        A `BadPartWarning` names each of the others. With too few, a `ValueError` does. `context` is
        by default a total's own, and otherwise empty.
        """
        check_array(array, self._public_key)
        if isinstance(parts, bytes | str):
            raise TypeError("expected a list of parts, found a single one")
        pieces, texts = array._pieces(), list(map(as_bytes, parts))
        purpose = _context(array, context)
        plaintexts, complaints = in_thread(lambda: self._native.combine(pieces, purpose, texts))
        faults = [f"parts[{index}]: {fault}" for index, fault, _ in sorted(complaints)]
        if plaintexts is None:
            good = len(texts) - len(faults)
            lack = f"decrypting needs good parts from {self.threshold} parties, but got {good}"
            is_confused = any(for_others for *_, for_others in complaints)
            raise ValueError("; ".join([lack, *faults]) + _OTHERS_HINT * is_confused)
        for fault in faults:
            warnings.warn(f"left out {fault}", BadPartWarning, stacklevel=2)
        hint = _LIE_HINT if isinstance(array, Total) else DAMAGE_HINT
        values = _decoded(plaintexts, pieces, array.shape, hint)
        return to_numpy(values, array.shape, array._is_float, exact)

    def __eq__(self, other: object) -> bool:
        return self._native == other._native if isinstance(other, SharedKey) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._public_key)

    def __repr__(self) -> str:
        degree = self._public_key.degree
        return (
            f"SharedKey({self.threshold} of {self.shares}, bits={self._public_key.bits}, "
            f"{f'degree={degree}, ' * (degree > 1)}fingerprint={self.fingerprint[:8]})"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedKey.from_json, (self.to_json(),)


class Share:
    """One holder's secret, with a record of the totals that it has opened.

    Once it is loaded from a file or saved to one, it keeps the record beside that file, for all
    processes. Its JSON and its pickle hold the secret, and the record so far.
    """

    __module__ = "paillier_engine"
    _native: NativeShare
    _key: SharedKey
    # Without a file, the one process in which the record is whole.
    _process: int | None

    def __init__(self) -> None:
        raise TypeError("a Share comes from SharedKey.deal, or from load or from_json")

    @classmethod
    def _of(cls, native: NativeShare, key: SharedKey) -> Share:
        share = object.__new__(cls)
        share._native, share._key, share._process = native, key, os.getpid()
        return share

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Share:
        """Reads a share that `paillier keygen --shares` writes."""
        native = NativeShare.load(path)
        return cls._of(native, SharedKey._of(native.shared_key()))

    @classmethod
    def from_json(cls, text: str | bytes) -> Share:
        """Reads what that file holds."""
        native = NativeShare.from_json(as_bytes(text), [])
        return cls._of(native, SharedKey._of(native.shared_key()))

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a new file that only its owner can read. It never overwrites one."""
        self._native.save(path)

    def to_json(self) -> str:
        """What `save` would write."""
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
        self, total: Total, *, context: str | bytes | None = None, progress: Progress | None = None
    ) -> bytes:
        """This holder's part in decrypting a `total` from `Term.sum`, as bytes to send.

        It raises `ValueError` for fewer than three authors, for a `context` that is not the
        total's, and if this share has opened another total for that context. The same total may be
        opened again. `progress` hears how many ciphertexts are done.
        """
        check_array(total, self._key.public_key)
        if not isinstance(total, Total):
            raise TypeError(_NO_TOTAL)
        if self._process != os.getpid() and not self._native.files():
            raise RuntimeError(_IN_A_WORKER)
        pieces, purpose = total._pieces(), _context(total, context)
        in_thread(lambda: self._native.reserve(total._checker, pieces, purpose))
        return _run(lambda done: self._native.open_unchecked(pieces, purpose, done), progress)

    def open_unchecked(
        self,
        array: EncryptedArray,
        *,
        context: str | bytes | None = None,
        progress: Progress | None = None,
    ) -> bytes:
        """As `open` for any array, with no checks and no record. It is for other protocols.

        The part counts only for these very ciphertexts, at their scale, and this `context`.
        """
        check_array(array, self._key.public_key)
        pieces, purpose = array._pieces(), _context(array, context)
        return _run(lambda done: self._native.open_unchecked(pieces, purpose, done), progress)

    def __repr__(self) -> str:
        return f"Share(party={self.party}, {self._key!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self.to_json().encode(), [str(file) for file in self._native.files()])


def _unpickle(text: bytes, files: list[str]) -> Share:
    """Stored pickles name this function."""
    native = NativeShare.from_json(text, files)
    share = Share._of(native, SharedKey._of(native.shared_key()))
    # What a worker notes would never reach the process that sent it the share.
    if multiprocessing.parent_process():
        share._process = None
    return share


def _context(array: EncryptedArray, given: str | bytes | None) -> bytes:
    if given is None:
        return array.context if isinstance(array, Total) else b""
    return as_bytes(given)


def _run(work: Callable[[Tally], T], progress: Progress | None) -> T:
    tally = Tally()
    return in_thread(lambda: work(tally), (lambda: progress(tally.done)) if progress else None)


def _decoded(
    plaintexts: Plaintexts, pieces: list[Vector | Packed], shape: Shape, hint: str
) -> Iterator[Decrypted]:
    values = ciphertexts = 0
    for piece in pieces:
        with located(shape, values, hint):
            yield plaintexts.decode(piece, ciphertexts)
        values += len(piece)
        ciphertexts += piece.ciphertexts if isinstance(piece, Packed) else len(piece)
