"""Arrays with many numbers in each ciphertext, in C order across all axes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ._errors import DAMAGE_HINT, Shape, located
from ._grid import Grid, broadcast
from ._headroom import check_room, checked_headroom
from ._memory import check_memory, check_plain_memory
from ._native import Decrypted, Format, Key, Packed, Packing, Recorder
from ._pieces import fresh_noise_cost, in_thread, noise_cost
from ._plain import Operand, Positions, positions_in

T = TypeVar("T")

ONLY_ADDED = (
    "this packed array can only be added to one that was packed alike or to plain values, "
    "negated, multiplied by one number and reshaped. For more, use encrypt_packed with axis=-1, "
    "or encrypt; and call pack() last"
)

# Part of the stored format: arrays line up only if they were cut alike.
_VALUES_PER_PART = 8192
# The same for `pack`. Filling this many takes under a second.
CIPHERTEXTS_PER_PART = 128
# Any work on this many takes about a second at most.
_QUICK_CIPHERTEXTS = 512


@dataclass(frozen=True, eq=False)
class Pack:
    """At least one part, in C order."""

    key: Key
    parts: list[Packed]
    shape: Shape

    @classmethod
    def encrypt(
        cls, key: Key, plain: Operand, headroom: int, recorder: Recorder | None = None
    ) -> Pack:
        packing = Packing(key, plain.numbers.format, checked_headroom(headroom))
        return cls.encrypt_in(key, plain, packing, _VALUES_PER_PART, recorder)

    @classmethod
    def encrypt_in(
        cls, key: Key, plain: Operand, packing: Packing, part_len: int, recorder: Recorder | None
    ) -> Pack:
        count = packing.ciphertext_count(plain.positions.size)
        check_memory(key, (count,))
        noise_cost(key, count)
        runs = cut(plain.positions, part_len)
        encrypt = partial(Packed.encrypt, key, plain.numbers)
        parts = [_on_part(packing, len(run), encrypt, run, packing, recorder) for run in runs]
        return cls(key.public_half(), parts, plain.positions.shape)

    @classmethod
    def of(cls, grid: Grid, headroom: int) -> Pack:
        headroom = checked_headroom(headroom)
        slots = Packing(grid.key, grid.format, headroom).row_len
        runs = cut(grid.positions, slots * CIPHERTEXTS_PER_PART)
        return cls(grid.key, [Packed.pack(grid.take(run), headroom) for run in runs], grid.shape)

    @property
    def format(self) -> Format:
        return self.parts[0].format

    @property
    def packing(self) -> Packing:
        return self.parts[0].packing

    @property
    def headroom(self) -> int:
        return self.parts[0].headroom

    @property
    def ciphertexts(self) -> int:
        return sum(part.ciphertexts for part in self.parts)

    @property
    def is_computed(self) -> bool:
        return any(part.is_computed for part in self.parts)

    def marked(self, is_computed: bool) -> Pack:
        return replace(self, parts=[part.marked(is_computed) for part in self.parts])

    def pieces(self) -> list[Packed]:
        return self.parts

    def decrypt(self, key: Key) -> Iterator[Decrypted]:
        for span, part in self._spans():
            check_plain_memory((len(part),), self.format)
            with located(self.shape, span.start, DAMAGE_HINT):
                yield _on_part(self.packing, len(part), part.decrypt, key)

    def rerandomize(self) -> Pack:
        fresh_noise_cost(self.key, self.ciphertexts)
        return self._map(lambda part, _: part.rerandomize(self.key))

    def rearranged(self, arrange: Callable[[Positions], Any]) -> Pack:
        positions = np.asarray(arrange(positions_in(self.shape)))
        if not moves_nothing(positions, self.shape):
            raise TypeError(ONLY_ADDED)
        return replace(self, shape=positions.shape)

    def compacted(self) -> Pack:
        return self._map(lambda part, _: part.compact())

    def neg(self) -> Pack:
        return self._map(lambda part, _: part.neg())

    def add(self, other: Pack) -> Pack:
        if self.shape != other.shape:
            raise ValueError(
                f"packed arrays of shapes {self.shape} and {other.shape} cannot be added"
            )
        check_alike(self.packing, other.packing)
        if list(map(len, self.parts)) != list(map(len, other.parts)):
            raise ValueError("the arrays were packed by different calls, and do not line up")
        check_room(self.key, self.packing, self.format.plus(other.format))
        return replace(self, parts=[a.add(b) for a, b in zip(self.parts, other.parts, strict=True)])

    def add_plain(self, plain: Operand) -> Pack:
        if broadcast(self.shape, plain.shape) != self.shape:
            raise ValueError(f"the packed array has the shape {self.shape}, and cannot broadcast")
        check_room(self.key, self.packing, self.format.plus(plain.numbers.format), plain)
        flat = np.broadcast_to(plain.positions, self.shape).reshape(-1)
        return self._map(lambda part, span: part.add_plain(plain.numbers, flat[span]))

    def mul(self, plain: Operand) -> Pack:
        if plain.positions.ndim:
            raise TypeError(ONLY_ADDED)
        check_room(self.key, self.packing, self.format.times(plain.numbers.format), plain)
        return self._map(lambda part, _: part.mul(plain.numbers))

    def _map(self, operation: Callable[[Packed, slice], Packed]) -> Pack:
        packing, spans = self.packing, self._spans()
        parts = [_on_part(packing, len(part), operation, part, span) for span, part in spans]
        return replace(self, parts=parts)

    def _spans(self) -> Iterator[tuple[slice, Packed]]:
        start = 0
        for part in self.parts:
            yield slice(start, start + len(part)), part
            start += len(part)


def _on_part(packing: Packing, values: int, work: Callable[..., T], *arguments: object) -> T:
    """A part holds whole rows, so a long row cannot be cut, and Ctrl-C would wait for it."""
    if packing.ciphertext_count(values) > _QUICK_CIPHERTEXTS:
        return in_thread(partial(work, *arguments))
    return work(*arguments)


def cut(positions: Positions, length: int) -> list[Positions]:
    """At least one run, in C order."""
    flat = positions.reshape(-1)
    return [flat[start : start + length] for start in range(0, max(flat.size, 1), length)]


def moves_nothing(positions: Positions, shape: Shape) -> bool:
    """Whether these are all the entries of `shape`, still in C order."""
    size = math.prod(shape)
    return positions.size == size and np.array_equal(positions.reshape(-1), np.arange(size))


def check_alike(a: Packing, b: Packing) -> None:
    if a != b:
        raise ValueError(
            "the arrays were packed with different decimals, max, headroom or last axes"
        )
