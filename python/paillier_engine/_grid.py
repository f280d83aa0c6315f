"""Ciphertexts in a shape, and the operations that go entry by entry."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._errors import DAMAGE_HINT, Shape, located
from ._memory import check_memory
from ._native import Decrypted, Format, Key, Numbers, Recorder, Vector
from ._pieces import COPY, fresh_noise_cost, noise_cost, spans
from ._plain import Operand, Positions, positions_in


@dataclass(frozen=True, eq=False)
class Grid:
    """`positions` has the shape, and says where in `vector` each entry is.

    So NumPy does all indexing, transposing and broadcasting, and no ciphertext moves for it.
    """

    key: Key
    vector: Vector
    positions: Positions

    @classmethod
    def join(cls, key: Key, parts: Sequence[Vector], shape: Shape) -> Grid:
        """From at least one part, in C order."""
        return cls(key, concat(parts), positions_in(shape))

    @classmethod
    def build(cls, key: Key, shape: Shape, cost: int, make: Callable[[slice], Vector]) -> Grid:
        """From what `make` gives for each span of the entries."""
        check_memory(key, shape)
        return cls.join(key, [make(span) for span in spans(math.prod(shape), cost, key)], shape)

    @classmethod
    def encrypt(cls, key: Key, plain: Operand, recorder: Recorder | None = None) -> Grid:
        flat, cost = plain.positions.reshape(-1), noise_cost(key, plain.positions.size)

        def encrypt(span: slice) -> Vector:
            return Vector.encrypt(key, plain.numbers, flat[span], recorder)

        return cls.build(key.public_half(), plain.positions.shape, cost, encrypt)

    @property
    def shape(self) -> Shape:
        return self.positions.shape

    @property
    def format(self) -> Format:
        return self.vector.format

    @property
    def ciphertexts(self) -> int:
        return self.positions.size

    @property
    def is_computed(self) -> bool:
        return self.vector.is_computed

    def marked(self, is_computed: bool) -> Grid:
        return replace(self, vector=self.vector.marked(is_computed))

    def view(self, positions: Any) -> Grid:
        return replace(self, positions=np.asarray(positions))

    def rearranged(self, arrange: Callable[[Positions], Any]) -> Grid:
        grid = self.view(arrange(self.positions))
        if grid.positions.size > self.positions.size:
            check_memory(grid.key, grid.shape)
        return grid

    def declared(self, format: Format) -> Grid:
        return replace(self, vector=self.vector.declared(format))

    def take(self, positions: Positions) -> Vector:
        return self.vector.take(positions.reshape(-1))

    def zeros(self, shape: Shape) -> Grid:
        check_memory(self.key, shape)
        nothing = positions_in((0,))
        zero = self.take(nothing).sums_by_public_group(nothing, 1)
        return Grid(self.key, zero, np.zeros(shape, np.int64))

    def pieces(self, cost: int = COPY) -> Iterator[Vector]:
        flat = self.positions.reshape(-1)
        return (self.take(flat[span]) for span in spans(flat.size, cost, self.key))

    def map(self, cost: int, operation: Callable[[Vector], Vector]) -> Grid:
        check_memory(self.key, self.shape)
        return Grid.join(self.key, list(map(operation, self.pieces(cost))), self.shape)

    def decrypt(self, key: Key) -> Iterator[Decrypted]:
        # Short values share a power, up to a quarter of a plaintext's length.
        cost, start = 32 + min(self.format.bits * 3 // 4, key.plaintext_bits // 4), 0
        for piece in self.pieces(cost):
            with located(self.shape, start, DAMAGE_HINT):
                yield piece.decrypt(key)
            start += len(piece)

    def rerandomize(self) -> Grid:
        cost = fresh_noise_cost(self.key, self.positions.size)
        return self.map(cost, lambda piece: piece.rerandomize(self.key))

    def neg(self) -> Grid:
        return self.map(COPY, Vector.neg)

    def add(self, other: Grid) -> Grid:
        def add(piece: Vector, positions: Positions) -> Vector:
            return piece.add(other.take(positions))

        return self._zip(other.positions, _alignment_cost(self.format, other.format), add)

    def add_plain(self, plain: Operand) -> Grid:
        cost = _alignment_cost(self.format, plain.numbers.format)
        return self._with_plain(plain, cost, Vector.add_plain)

    def mul(self, plain: Operand) -> Grid:
        return self._with_plain(plain, COPY + 3 * plain.numbers.format.bits // 2, Vector.mul)

    def _with_plain(
        self, plain: Operand, cost: int, operation: Callable[[Vector, Numbers, Positions], Vector]
    ) -> Grid:
        return self._zip(plain.positions, cost, lambda x, at: operation(x, plain.numbers, at))

    def _zip(
        self, others: Positions, cost: int, operation: Callable[[Vector, Positions], Vector]
    ) -> Grid:
        own = self.positions
        if own.shape != others.shape:
            broadcast(own.shape, others.shape)
            own, others = np.broadcast_arrays(own, others)
            # Flattening would write out the broadcast positions.
            check_memory(self.key, own.shape)
        left, right = own.reshape(-1), others.reshape(-1)
        return Grid.build(
            self.key, own.shape, cost, lambda span: operation(self.take(left[span]), right[span])
        )


def broadcast(a: Shape, b: Shape) -> Shape:
    try:
        return np.broadcast_shapes(a, b)
    except ValueError:
        raise ValueError(f"the shapes {a} and {b} do not broadcast together") from None


def concat(parts: Sequence[Vector]) -> Vector:
    return Vector.concat(parts[0], parts[1:]) if len(parts) > 1 else parts[0]


def end_to_end(shapes: Sequence[Shape]) -> list[Positions]:
    """The positions of arrays that are stored one after another."""
    starts = np.cumsum([0, *map(math.prod, shapes)])
    return [positions_in(shape) + start for shape, start in zip(shapes, starts, strict=False)]


def combine(grids: Sequence[Grid], arrange: Callable[[list[Positions]], Positions]) -> Grid:
    """The entries of all `grids`, placed as `arrange` places arrays of their shapes."""
    check_memory(grids[0].key, (sum(grid.positions.size for grid in grids),))
    positions = arrange(end_to_end([grid.shape for grid in grids]))
    # Joined with this, a piece comes to the finest scale.
    finest = max(grids, key=lambda grid: grid.format.decimals).take(positions_in((0,)))
    parts = [
        piece if grid.format.decimals == finest.format.decimals else concat([piece, finest])
        for grid in grids
        for piece in grid.pieces(_alignment_cost(grid.format, finest.format))
    ]
    return Grid(grids[0].key, concat(parts), positions)


def _alignment_cost(a: Format, b: Format) -> int:
    return COPY + 5 * abs(a.decimals - b.decimals)
