"""Arrays that are packed along their last axis, and are ordinary along the others."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from . import _products, _sums
from ._errors import Shape
from ._grid import Grid, broadcast, combine, end_to_end
from ._headroom import check_room, checked_headroom
from ._native import Decrypted, Format, Key, Packed, Packing
from ._packed import CIPHERTEXTS_PER_PART, Pack, check_alike, cut, moves_nothing
from ._plain import Operand, Positions, Values, positions_in

LAST_AXIS = (
    "the last axis of this array is packed, so its entries stay together and get one factor. "
    "Work along the other axes and do the rest after decrypting, or use encrypt"
)


@dataclass(frozen=True, eq=False)
class Rows:
    """The last axis of `grid` runs over the ciphertexts of a row, and its format is a slot's.

    Adding and scaling ciphertexts does the same to each slot, so the grid does the work.
    """

    grid: Grid
    packing: Packing
    # Straight after `by_bucket`: for each ciphertext of the grid's vector, its histogram's number.
    # No row is in two buckets, so a sum of buckets of one histogram is within the bound of each.
    histograms: Positions | None = None

    @classmethod
    def encrypt(cls, key: Key, plain: Operand, headroom: int, axis: int) -> Rows:
        if not math.prod(plain.shape[-1:] or [0]):
            raise ValueError("there is no last axis to pack along, or it is empty")
        if operator.index(axis) not in (-1, len(plain.shape) - 1):
            raise ValueError("only the last axis can be packed; move it there with np.moveaxis")
        packing = Packing(key, plain.numbers.format, checked_headroom(headroom))
        packing = packing.with_row_len(plain.shape[-1])
        part_len = _rows_per_part(packing) * packing.row_len
        return cls.of(Pack.encrypt_in(key, plain, packing, part_len, None))

    @classmethod
    def of(cls, pack: Pack) -> Rows:
        """For parts of whole rows."""
        shape = (*pack.shape[:-1], _width(pack.packing))
        return cls(Grid.join(pack.key, [p.carrier() for p in pack.parts], shape), pack.packing)

    def to_pack(self, rows_per_part: int | None = None) -> Pack:
        width, length = _width(self.packing), self.packing.row_len
        runs = cut(self.grid.positions, (rows_per_part or _rows_per_part(self.packing)) * width)
        parts = [
            Packed.from_carrier(self.grid.take(run), len(run) // width * length, self.packing)
            for run in runs
        ]
        return Pack(self.grid.key, parts, self.shape)

    def compacted(self) -> Pack:
        slots = Packing(self.grid.key, self.packing.format, self.packing.headroom).row_len
        return self.to_pack(slots // self.packing.row_len * CIPHERTEXTS_PER_PART).compacted()

    @property
    def shape(self) -> Shape:
        return (*self.grid.shape[:-1], self.packing.row_len)

    @property
    def format(self) -> Format:
        return self.grid.format

    @property
    def headroom(self) -> int:
        return Packed.from_carrier(self.grid.take(positions_in((0,))), 0, self.packing).headroom

    @property
    def ciphertexts(self) -> int:
        return self.grid.ciphertexts

    @property
    def is_computed(self) -> bool:
        return self.grid.is_computed

    def marked(self, is_computed: bool) -> Rows:
        return replace(self, grid=self.grid.marked(is_computed))

    def pieces(self) -> list[Packed]:
        return self.to_pack().parts

    def decrypt(self, key: Key) -> Iterator[Decrypted]:
        return self.to_pack().decrypt(key)

    def rerandomize(self) -> Rows:
        return Rows(self.grid.rerandomize(), self.packing)

    def neg(self) -> Rows:
        return Rows(self.grid.neg(), self.packing)

    # Moving

    @cached_property
    def _values(self) -> Positions:
        return positions_in(self.shape)

    @cached_property
    def _rows(self) -> Positions:
        return self.grid.positions.reshape(-1, _width(self.packing))

    def rearranged(self, arrange: Callable[[Positions], Any]) -> Rows | Pack:
        values, length = np.asarray(arrange(self._values)), self.packing.row_len
        if values.shape[-1:] == (length,):
            rows = values[..., 0] // length
            if np.array_equal(values, rows[..., None] * length + np.arange(length)):
                return replace(self, grid=self.grid.rearranged(lambda _: self._rows[rows]))
        if not moves_nothing(values, self.shape):
            raise TypeError(LAST_AXIS)
        return replace(self.to_pack(), shape=values.shape)

    @staticmethod
    def joined(
        parts: Sequence[Rows], arrange: Callable[[list[Positions]], Positions]
    ) -> Rows | Pack:
        first = parts[0]
        for part in parts:
            check_alike(first.packing, part.packing)
        first._check(Format.covering([part.format for part in parts]))
        values = arrange(end_to_end([part.shape for part in parts]))
        grid = combine([part.grid.view(part._rows) for part in parts], np.concatenate)
        return Rows(grid, first.packing).rearranged(lambda _: values)

    # Arithmetic

    def add(self, other: Rows) -> Rows:
        check_alike(self.packing, other.packing)
        broadcast(self.shape, other.shape)
        self._check(self.format.plus(other.format))
        return Rows(self.grid.add(other.grid), self.packing)

    def add_plain(self, plain: Operand) -> Rows:
        *others, length = broadcast(self.shape, plain.shape)
        if length != self.packing.row_len:
            raise TypeError(LAST_AXIS)
        grid = self.grid.rearranged(lambda at: np.broadcast_to(at, (*others, at.shape[-1])))
        return Rows.of(Rows(grid, self.packing).to_pack().add_plain(plain))

    def mul(self, plain: Operand) -> Rows:
        broadcast(self.shape, plain.shape)
        if plain.shape[-1:] not in ((), (1,)):
            raise TypeError(LAST_AXIS)
        self._check(self.format.times(plain.numbers.format), plain)
        return Rows(self.grid.mul(plain), self.packing)

    def product(self, plain: Operand, is_reflected: bool, form: _products.Form) -> Rows:
        if not is_reflected or len(self.shape) < 2:
            raise TypeError(LAST_AXIS)
        bound = self.format.times(plain.numbers.format).summed(_products.terms_of(plain))
        self._check(bound, plain)
        return Rows(form(self.grid, plain, is_reflected), self.packing)

    # Sums

    def total(self, axes: Sequence[int]) -> Rows:
        return self._summed(axes, lambda: _sums.total(self.grid, axes))

    def running(self, axis: int) -> Rows:
        return self._summed([axis], lambda: _sums.running(self.grid, axis))

    def by_bucket(self, bins: Values, buckets: int) -> Rows:
        if len(self.shape) < 2:
            raise TypeError(LAST_AXIS)
        self._check(self.format.summed(self.shape[0]))
        grid = _sums.by_bucket(self.grid, bins, buckets)
        if not self.shape[0]:
            # The empty buckets share one ciphertext, and would not count as different.
            grid = Grid.join(grid.key, [grid.take(grid.positions)], grid.shape)
        axis = len(grid.shape) - len(self.shape)
        histograms = np.zeros(len(grid.vector), np.int64)
        histograms[grid.positions] = positions_in((*grid.shape[:axis], 1, *grid.shape[axis + 1 :]))
        return Rows(grid, self.packing, histograms)

    def _summed(self, axes: Sequence[int], sums: Callable[[], Grid]) -> Rows:
        lines, _ = _sums.as_rows(self.grid, axes)
        if any(axis % len(self.shape) == len(self.shape) - 1 for axis in axes):
            raise TypeError(LAST_AXIS)
        bound = self.format.summed(1 if self._are_disjoint(lines) else lines.shape[1])
        self._check(bound)
        return Rows(sums().declared(bound), self.packing)

    def _are_disjoint(self, lines: Positions) -> bool:
        """Whether each line holds different buckets of one histogram."""
        if self.histograms is None:
            return False
        owners = self.histograms[lines]
        return bool((owners == owners[:, :1]).all() and np.diff(np.sort(lines)).all())

    def _check(self, result: Format, plain: Operand | None = None) -> None:
        check_room(self.grid.key, self.packing, result, plain)


def _width(packing: Packing) -> int:
    return packing.ciphertext_count(packing.row_len)


def _rows_per_part(packing: Packing) -> int:
    """Part of the stored format, since a holder's part covers the frames."""
    return max(1, 512 // _width(packing))
