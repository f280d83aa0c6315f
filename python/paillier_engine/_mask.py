"""Masks, which hide computed values from the key's owner."""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ._checksum import seal, unseal
from ._coerce import INTEGERS, to_array
from ._decrypted import to_numpy
from ._errors import Shape, located
from ._formats import as_text
from ._grid import Grid
from ._memory import check_memory
from ._native import Decrypted, Envelope
from ._native import Mask as NativeMask
from ._pieces import fresh_noise_cost

_MASK = Envelope.MASK
_FOREIGN_HINT = "; it does not belong to this mask, or was not decrypted with exact=True"


class Mask:
    """The secret random numbers that `EncryptedArray.mask` added. Its bytes and pickle hold them."""

    __module__ = "paillier_engine"
    _parts: list[NativeMask]
    _shape: Shape
    _is_float: bool

    def __init__(self) -> None:
        raise TypeError("a Mask comes from EncryptedArray.mask, or from from_bytes")

    @classmethod
    def _of(cls, parts: list[NativeMask], shape: Shape, is_float: bool) -> Mask:
        mask = object.__new__(cls)
        mask._parts, mask._shape, mask._is_float = parts, shape, is_float
        return mask

    @property
    def shape(self) -> Shape:
        """That of the masked array."""
        return self._shape

    def remove(self, values: Any, *, exact: bool = False) -> Any:
        """What decrypting the array would have given, from `decrypt(masked, exact=True)`.

        A value that comes out beyond the array's `max`, rounded up as in `to_bytes`, is a
        `RangeError`. Do not tell whoever sent the values of that: it may have changed one, to learn
        how large it is.
        """
        array = to_array(values)
        if array.shape != self._shape:
            raise ValueError(f"the mask has the shape {self._shape}, and the values {array.shape}")
        items = array.reshape(-1).tolist()
        if not all(issubclass(kind, (Decimal, *INTEGERS)) for kind in set(map(type, items))):
            raise TypeError(
                "a float is too imprecise to hold a masked value; decrypt with exact=True"
            )

        def pieces() -> Iterator[Decrypted]:
            start = 0
            for part in self._parts:
                texts = list(map(as_text, items[start : start + len(part)]))
                with located(self._shape, start, _FOREIGN_HINT):
                    yield part.remove(texts)
                start += len(part)

        return to_numpy(pieces(), self._shape, self._is_float, exact)

    def to_bytes(self) -> bytes:
        """The mask, for storing. Keep it from whoever decrypts the masked array."""
        return seal(_MASK.head(1, self._is_float, self._shape), (p.to_frame() for p in self._parts))

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview) -> Mask:
        """Loads what `to_bytes` wrote."""
        flags, shape, frames = unseal(_MASK, memoryview(data).cast("B"))
        parts = [NativeMask.from_frame(bytes(frame)) for frame in frames]
        has_decimals = any(part.format.decimals for part in parts)
        if math.prod(shape) != sum(map(len, parts)) or not has_decimals <= flags <= 1:
            raise _MASK.malformed("its frames do not go with its shape or its flags")
        return cls._of(parts, shape, bool(flags))

    def __repr__(self) -> str:
        return f"Mask(shape={self._shape})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Mask.from_bytes, (self.to_bytes(),)


def masked(grid: Grid, is_float: bool) -> tuple[Grid, Mask]:
    check_memory(grid.key, grid.shape)
    pieces = grid.pieces(fresh_noise_cost(grid.key, grid.ciphertexts))
    vectors, masks = zip(*(piece.mask(grid.key) for piece in pieces), strict=True)
    return Grid.join(grid.key, vectors, grid.shape), Mask._of(list(masks), grid.shape, is_float)
