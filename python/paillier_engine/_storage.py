"""An array as bytes, or as a file of the command. docs/formats.md has the layouts."""

import math
import os
from decimal import Decimal
from os import PathLike
from typing import TypeAlias

from . import _foreign
from ._checksum import seal, unseal
from ._errors import RangeError
from ._formats import Number, format_of
from ._grid import Grid
from ._memory import check_memory
from ._native import (
    Envelope,
    Key,
    Packed,
    Vector,
    read_ciphertexts,
    write_ciphertexts,
    write_packed,
)
from ._packed import Pack, cut
from ._rows import Rows

Entries: TypeAlias = Grid | Pack | Rows

_ARRAY = Envelope.ARRAY
# A frame is copied and hashed while it is still in the cache.
_VALUES_PER_FRAME = 1024
_FLOAT, _COMPUTED, _BY_ROWS = 1, 2, 4

_FRAME_MAGIC = b"PAIL"
_PACKED_FRAME, _ROWS_FRAME = _FRAME_MAGIC + b"\x07", _FRAME_MAGIC + b"\x0c"


def to_bytes(data: Entries, is_float: bool, is_computed: bool) -> bytes:
    """`is_computed` says that ciphertexts which need noise go without it."""
    flags = is_float * _FLOAT | is_computed * _COMPUTED | isinstance(data, Rows) * _BY_ROWS
    if isinstance(data, Grid):
        runs = cut(data.positions, _VALUES_PER_FRAME)
        return seal(_ARRAY.head(1, flags, data.shape), (data.take(run).to_frame() for run in runs))
    frames = [part.to_frame() for part in data.pieces()]
    # The earliest version whose readers understand it.
    version = 2 if flags & _BY_ROWS or frames[0].startswith(_ROWS_FRAME) else 1
    return seal(_ARRAY.head(version, flags, data.shape), frames)


def from_bytes(key: Key, data: memoryview) -> tuple[Entries, bool]:
    """The entries, and whether they are floats. A bare frame may be computed, for all it says."""
    if data[:4] == _FRAME_MAGIC:
        array = _load(key, [data], None)
        return array.marked(True), array.format.decimals > 0
    flags, shape, frames = unseal(_ARRAY, data)
    array = _load(key, frames, shape)
    if flags > _FLOAT | _COMPUTED | _BY_ROWS or array.format.decimals and not flags & _FLOAT:
        raise _ARRAY.malformed("its flags are unknown, or do not go with its decimals")
    entries = _as_rows(array) if flags & _BY_ROWS else array
    return entries.marked(bool(flags & _COMPUTED)), bool(flags & _FLOAT)


def _as_rows(array: Grid | Pack) -> Rows:
    if isinstance(array, Pack):
        length = array.packing.row_len
        if array.shape[-1:] == (length,) and not any(len(part) % length for part in array.parts):
            return Rows.of(array)
    raise _ARRAY.malformed("its frames do not hold whole rows of its last axis")


def _load(key: Key, frames: list[memoryview], shape: tuple[int, ...] | None) -> Grid | Pack:
    check_memory(key, (sum(map(len, frames)) // key.ciphertext_len,))
    packed, vectors, count = list[Packed](), list[Vector](), 0
    for frame in frames:
        try:
            if frames[0][:5] in (_PACKED_FRAME, _ROWS_FRAME):
                packed.append(Packed.from_frame(key, bytes(frame)))
            else:
                vectors.append(Vector.from_frame(key, bytes(frame)))
        except ValueError as error:
            where = f"at ciphertext {count + error.index}: " if hasattr(error, "index") else ""
            raise type(error)(f"{where}{error}") from None
        count += packed[-1].ciphertexts if packed else len(vectors[-1])
    parts: list[Packed | Vector] = [*packed, *vectors]
    values = sum(map(len, parts))
    shape = (values,) if shape is None else shape
    if math.prod(shape) != values or any(part.format != parts[0].format for part in parts):
        raise _ARRAY.malformed("its frames do not go with its shape or with each other")
    if any(part.packing != packed[0].packing for part in packed):
        raise _ARRAY.malformed("its frames differ in their packing")
    return Pack(key, packed, shape) if packed else Grid.join(key, vectors, shape)


def save(data: Entries, path: str | PathLike[str], overwrite: bool) -> None:
    if isinstance(data, Grid):
        check_memory(data.key, data.shape)
        write_ciphertexts(data.take(data.positions), path, overwrite)
    else:
        write_packed(data.pieces(), path, overwrite)


def load(key: Key, path: str | PathLike[str], max: Number | None) -> Grid | Pack:
    # A line has over two digits for each byte of its ciphertext.
    check_memory(key, (os.path.getsize(path) // (2 * key.ciphertext_len),))
    contents = read_ciphertexts(key, path)
    if isinstance(contents, tuple):
        vector, scales = contents
        return _foreign.to_decimal_scale(Grid.join(key, [vector], (len(vector),)), scales, max)
    pack = Pack(key, contents, (sum(map(len, contents)),))
    if max is not None and Decimal(pack.format.max) > Decimal(
        format_of(pack.format.decimals, max).max
    ):
        raise RangeError(f"this packed file has its own max of {pack.format.max}; leave out max=")
    return pack
