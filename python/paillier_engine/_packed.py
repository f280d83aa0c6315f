"""Arrays with many numbers in each ciphertext."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ._errors import DAMAGE_HINT, Shape, located
from ._memory import check_memory
from ._native import Decrypted, Format, Key, Packed, Recorder
from ._pieces import noise_cost
from ._plain import Operand

ONLY_ADDED = (
    "a packed array can only be added to another of its kind, negated, and multiplied by one "
    "number; for anything else use encrypt, not encrypt_packed"
)

# Part of the stored format: arrays line up only if they were cut alike.
_VALUES_PER_PART = 8192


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
        headroom = operator.index(headroom)
        if not 0 <= headroom < 2**64:
            raise ValueError("headroom must be from 0 to 2**64 - 1")
        flat = plain.positions.reshape(-1)
        slot_bits = plain.numbers.format.bits + headroom.bit_length() + 1
        count = flat.size * min(slot_bits, key.plaintext_bits) // key.plaintext_bits
        check_memory(key, (count,))
        noise_cost(key, count)
        parts = [
            Packed.encrypt(
                key, plain.numbers, flat[start : start + _VALUES_PER_PART], headroom, recorder
            )
            for start in range(0, max(flat.size, 1), _VALUES_PER_PART)
        ]
        return cls(key.public_half(), parts, plain.positions.shape)

    @property
    def format(self) -> Format:
        return self.parts[0].format

    def decrypt(self, key: Key) -> Iterator[Decrypted]:
        for index, part in enumerate(self.parts):
            with located(self.shape, index * _VALUES_PER_PART, DAMAGE_HINT):
                yield part.decrypt(key)

    def rerandomize(self) -> Pack:
        noise_cost(self.key, sum(part.ciphertexts for part in self.parts))
        return replace(self, parts=[part.rerandomize(self.key) for part in self.parts])

    def neg(self) -> Pack:
        return replace(self, parts=[part.neg() for part in self.parts])

    def add(self, other: Pack) -> Pack:
        if self.shape != other.shape:
            raise ValueError(f"packed arrays of shapes {self.shape} and {other.shape} do not add")
        return replace(self, parts=[a.add(b) for a, b in zip(self.parts, other.parts, strict=True)])

    def mul(self, plain: Operand) -> Pack:
        if plain.positions.ndim:
            raise TypeError(ONLY_ADDED)
        return replace(self, parts=[part.mul(plain.numbers) for part in self.parts])
