"""Terms of a private sum, with their proofs. docs/proofs.md says what those show."""

from __future__ import annotations

import operator
import struct
from collections.abc import Iterable
from functools import partial, reduce
from typing import Any

import numpy as np

from ._array import EncryptedArray
from ._coerce import as_bytes
from ._formats import Number
from ._grid import Grid
from ._keys import PublicKey
from ._labels import has_labels
from ._native import Checker, Recorder, prove, split_term, term_head
from ._packed import Pack
from ._pieces import in_thread
from ._plain import Values, secret_operand
from ._sending import checked_key

_LABELLED = (
    "agree on a list of labels, and give the values in its order, as in "
    "series[labels].to_numpy() or [record[label] for label in labels]. Terms are added by "
    "position, so labelled data would be mixed up"
)


class Total(EncryptedArray):
    """What `Term.sum` gives, and a share opens: an array that knows its context and its authors.

    Whatever is computed from it, or loaded from its bytes or its pickle, is an ordinary array.
    """

    __module__ = "paillier_engine"
    _checker: Checker
    _context: bytes
    _authors: tuple[str, ...]

    def __init__(self) -> None:
        raise TypeError("a Total comes from Term.sum")

    @property
    def context(self) -> bytes:
        """The context that all of its terms were made for."""
        return self._context

    @property
    def authors(self) -> tuple[str, ...]:
        """The names in its terms, in their order."""
        return self._authors


class Term:
    """One party's encrypted array for one sum, with the proof that it knows the values.

    Without that proof, a party could derive its array from other people's ciphertexts, and read
    them in the total. docs/proofs.md says exactly what it shows.
    """

    __module__ = "paillier_engine"
    _author: str
    _array: EncryptedArray
    _proof: bytes

    def __init__(self) -> None:
        raise TypeError("a Term comes from Term.encrypt, or from from_bytes")

    @classmethod
    def _of(cls, author: str, array: EncryptedArray, proof: bytes) -> Term:
        term = object.__new__(cls)
        term._author, term._array, term._proof = author, array, proof
        return term

    @classmethod
    def encrypt(
        cls,
        public: PublicKey,
        values: Values,
        *,
        context: str | bytes,
        author: str,
        decimals: int | None = None,
        max: Number | None = None,
        headroom: int | None = None,
        allow_insecure: bool = False,
    ) -> Term:
        """As `public.encrypt`, or with `headroom` as `public.encrypt_packed`.

        `context` names one sum. All of its terms need the same shape and format, so agree on
        `decimals` and `max`. They are added by position, so `values` may have no labels.
        """
        checked_key(public)
        if has_labels(values):
            raise TypeError(_LABELLED)
        if isinstance(author, str) and author.encode(errors="replace").decode() != author:
            raise ValueError(
                "the author's name is not valid Unicode; decode it in its own encoding"
            )
        key, purpose = public._for_new_data(allow_insecure), as_bytes(context)
        plain = secret_operand(values, decimals, max, key if headroom is None else None)
        recorder = Recorder(key)
        entries = (
            Grid.encrypt(key, plain, recorder)
            if headroom is None
            else Pack.encrypt(key, plain, headroom, recorder)
        )
        array = EncryptedArray._new(public, entries, plain.is_float)
        work = partial(prove, recorder, purpose, author, _shape(array), array._pieces())
        return cls._of(author, array, in_thread(work))

    @staticmethod
    def sum(terms: Iterable[Term], *, context: str | bytes) -> Total:
        """Checks all `terms` and adds them. Everyone who does so gets the same ciphertexts.

        A `ValueError` names a term whose proof fails, which is for another context, whose author
        came before, or whose shape or format is not the first one's. Names that differ only in
        case, spacing or Unicode form are one author.
        """
        terms = list(terms)
        for index, term in enumerate(terms):
            if not isinstance(term, Term):
                raise TypeError(f"terms[{index}]: expected a Term, found {type(term).__name__}")
            if term._array.public_key != terms[0]._array.public_key:
                raise ValueError(f"terms[{index}] is encrypted under another key than the first")
        if not terms:
            raise ValueError("there are no terms to add")
        checker = Checker(terms[0]._array.public_key._native, as_bytes(context))
        for index, term in enumerate(terms):
            claim = term._author, _shape(term._array), term._array._pieces(), term._proof
            if fault := in_thread(partial(checker.fault, *claim)):
                raise ValueError(f"terms[{index}], of {term._author!r}, is refused: {fault}")
        total = object.__new__(Total)
        vars(total).update(vars(reduce(operator.add, (term._array for term in terms))))
        total._checker, total._context = checker, as_bytes(context)
        total._authors = tuple(term._author for term in terms)
        return total

    @property
    def author(self) -> str:
        """The name that it was made under. Anyone can make a term under any name."""
        return self._author

    def to_bytes(self) -> bytes:
        """The term, for sending."""
        return term_head(self._author, self._proof) + self._array.to_bytes(rerandomize=False)

    @classmethod
    def from_bytes(cls, public: PublicKey, data: bytes | bytearray | memoryview) -> Term:
        """Loads what `to_bytes` wrote. `sum` checks the proof."""
        view = memoryview(data).cast("B")
        author, proof, start = split_term(np.frombuffer(view, np.uint8))
        return cls._of(author, EncryptedArray.from_bytes(public, view[start:]), proof)

    def __repr__(self) -> str:
        return f"Term(author={self._author!r}, {self._array!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Term.from_bytes, (self._array.public_key, self.to_bytes())


def _shape(array: EncryptedArray) -> bytes:
    return struct.pack(f">5s?B{array.ndim}Q", b"array", array._is_float, array.ndim, *array.shape)
