"""The ways of an encrypted array out of a process, and back in."""

from __future__ import annotations

import base64
import os
import sys
from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _foreign, _storage
from ._formats import Number, format_of
from ._grid import Grid
from ._storage import Entries

if TYPE_CHECKING:
    from . import EncryptedArray, PublicKey

_TEXT = "encrypted:"
_TABLE_WRITERS = ("pandas.io.formats.csvs", "pandas.io.excel")


class Sendable:
    """The engine adds noise to whatever computed ciphertexts it writes."""

    _key: PublicKey
    _entries: Entries
    _is_float: bool

    @staticmethod
    def _new(key: PublicKey, data: Entries, is_float: bool) -> EncryptedArray:
        raise NotImplementedError

    @property
    def _grid(self) -> Grid:
        if not isinstance(self._entries, Grid):
            raise TypeError(
                "this needs one value in each ciphertext: use encrypt, not encrypt_packed, and "
                "call pack() afterwards"
            )
        return self._entries

    def rerandomize(self) -> EncryptedArray:
        """The same numbers in ciphertexts that cannot be linked to these."""
        return self._new(self._key, self._entries.rerandomize(), self._is_float)

    def _leaving(self, rerandomize: bool) -> EncryptedArray:
        entries = self._entries
        if not rerandomize:
            entries = entries.marked(False)
        elif entries.is_computed:
            # In pieces, so that Ctrl-C is heard.
            entries = entries.rerandomize()
        return self._new(self._key, entries, self._is_float)

    def to_bytes(self, *, rerandomize: bool = True) -> bytes:
        """The array with its shape and format, for storing or sending. A pickle holds the same.

        An array that was computed or indexed gets fresh noise, and unless it is packed, its `max`
        is rounded up to whole 64-bit words. `rerandomize=False` does neither, so whoever knows the
        ciphertexts that went in can test a guess at what was done to them.
        """
        lacks_noise = self._entries.is_computed and not rerandomize
        return _storage.to_bytes(self._leaving(rerandomize)._entries, self._is_float, lacks_noise)

    @classmethod
    def from_bytes(cls, public: PublicKey, data: bytes | bytearray | memoryview) -> EncryptedArray:
        """Loads what `to_bytes` wrote, or that of Rust's `FixedVector` or `PackedVector`."""
        public = checked_key(public)
        return cls._new(public, *_storage.from_bytes(public._native, memoryview(data).cast("B")))

    def __reduce__(self) -> tuple[Any, ...]:
        from . import EncryptedArray

        return EncryptedArray.from_bytes, (self._key, self.to_bytes())

    def __str__(self) -> str:
        """A table stores the `str` of a cell. So for a single number, that is its bytes as text."""
        # A cell of pandas may be a whole row, which would be too long to print.
        caller = sys._getframe(1).f_globals.get("__name__", "")
        if self._entries.shape and not caller.startswith(_TABLE_WRITERS):
            return repr(self)
        # One object can fill many cells, and their texts must not show which.
        cell = self._new(self._key, self._entries.marked(True), self._is_float)
        return _TEXT + base64.urlsafe_b64encode(cell.to_bytes()).decode()

    @classmethod
    def from_text(cls, public: PublicKey, texts: str | Iterable[str]) -> EncryptedArray:
        """Loads the `str` of one encrypted number, or a column of them as `to_csv` wrote it."""
        if isinstance(texts, str):
            if not texts.startswith(_TEXT):
                raise ValueError(f"the text of an encrypted number starts with {_TEXT!r}")
            return cls.from_bytes(public, base64.urlsafe_b64decode(texts.removeprefix(_TEXT)))
        numbers: list[EncryptedArray] = []
        for index, text in enumerate(texts):
            try:
                # An empty cell is read as NaN.
                numbers.append(cls.from_text(public, str(text)))
            except ValueError as error:
                raise ValueError(f"at index {index}: {error}") from None
        if not numbers:
            return cls.from_integers(public, [], max=1)
        return numbers[0]._combined(numbers, np.stack)

    def save(
        self, path: str | PathLike[str], *, rerandomize: bool = True, overwrite: bool = False
    ) -> None:
        """Writes a ciphertext file of the `paillier` command: the entries in C order.

        It keeps the decimals but not the shape, and `max` only for a packed array. `rerandomize`
        is as in `to_bytes`.
        """
        if not overwrite and os.path.lexists(path):
            raise FileExistsError(f"{os.fspath(path)} exists; give overwrite=True to replace it")
        _storage.save(self._leaving(rerandomize)._entries, path, overwrite)

    @classmethod
    def load(
        cls, public: PublicKey, path: str | PathLike[str], *, max: Number | None = None
    ) -> EncryptedArray:
        """Reads a ciphertext file of the `paillier` command or of `pheutil`, as one axis.

        Unless it is packed it has no bound, so `max` is your word. The default allows mantissas
        half as long as the key; a tighter one decrypts faster. Decryption refuses a value beyond it.
        """
        public = checked_key(public)
        entries = _storage.load(public._native, path, max)
        return cls._new(public, entries, entries.format.decimals > 0)

    @classmethod
    def from_integers(
        cls, public: PublicKey, integers: object, *, decimals: int = 0, max: Number | None = None
    ) -> EncryptedArray:
        """Takes bare ciphertexts, as other libraries keep them: one, or nested lists of them.

        A value is its signed plaintext divided by 10**`decimals`. `max` is as in `load`.
        """
        public, scale = checked_key(public), format_of(decimals, 1)
        grid = _foreign.from_integers(public._native, integers).declared(scale)
        grid = _foreign.to_decimal_scale(grid, [(0, scale.decimals)], max)
        return cls._new(public, grid, scale.decimals > 0)

    def to_integers(self, *, rerandomize: bool = True) -> Any:
        """The bare ciphertexts, nested as `tolist` would nest them.

        Each plaintext is a value times 10**`decimals`. `rerandomize` is as in `to_bytes`.
        """
        return _foreign.to_integers(self._leaving(rerandomize)._grid)

    @classmethod
    def from_phe(cls, numbers: object, *, max: Number | None = None) -> EncryptedArray:
        """The exact values of python-paillier's numbers: one, or nested lists or an array of them.

        `max` is as in `load`. A number does not say its base, so phe's default of 16 is assumed;
        one from an `EncodedNumber` with another `BASE` comes out wrong.
        """
        from . import PublicKey

        grid, scales = _foreign.from_phe(numbers)
        public, grid = PublicKey._of(grid.key), _foreign.to_decimal_scale(grid, scales, max)
        return cls._new(public, grid, grid.format.decimals > 0)

    def to_phe(self, *, rerandomize: bool = True) -> Any:
        """python-paillier's numbers, nested as `tolist` would nest them.

        Integers stay exact. Other numbers go to base 16 with a relative error below 2**-80.
        `rerandomize` is as in `to_bytes`.
        """
        grid = self._leaving(rerandomize)._grid
        return _foreign.to_phe(*_foreign.to_hexadecimal_scale(grid, self._is_float))


def checked_key(public: PublicKey) -> PublicKey:
    from . import PublicKey

    if not isinstance(public, PublicKey):
        hint = "; give its .public_key" if hasattr(public, "public_key") else ""
        raise TypeError(f"expected a PublicKey first, found {type(public).__name__}{hint}")
    return public
