"""An array as bytes: its shape around the engine's frames. docs/formats.md has the layout."""

import hashlib
import io
import math
import struct
from collections.abc import Iterator

from ._grid import Grid
from ._memory import check_memory
from ._native import Key, Packed, Vector
from ._packed import Pack

_MAGIC = b"PARR"
_VERSION = 1
_HEAD = struct.Struct(">4sBBB")
_LENGTH = struct.Struct(">Q")
_DIGEST_BYTES = 32
# A frame is copied and hashed while it is still in the cache.
_VALUES_PER_FRAME = 1024
_FLOAT, _COMPUTED = 1, 2

_FRAME_MAGIC = b"PAIL"
_PACKED_FRAME = _FRAME_MAGIC + b"\x07"


def to_bytes(data: Grid | Pack, is_float: bool, is_computed: bool) -> bytes:
    flags = is_float * _FLOAT | is_computed * _COMPUTED
    out, digest = io.BytesIO(), hashlib.sha256()

    def write(part: bytes) -> None:
        out.write(part)
        digest.update(part)

    write(_HEAD.pack(_MAGIC, _VERSION, flags, len(data.shape)))
    write(b"".join(map(_LENGTH.pack, data.shape)))
    for vector in _vectors(data):
        frame = vector.to_frame()
        write(_LENGTH.pack(len(frame)))
        write(frame)
    out.write(digest.digest())
    return out.getvalue()


def _vectors(data: Grid | Pack) -> Iterator[Vector | Packed]:
    if isinstance(data, Pack):
        yield from data.parts
        return
    flat = data.positions.reshape(-1)
    for start in range(0, max(flat.size, 1), _VALUES_PER_FRAME):
        yield data.take(flat[start : start + _VALUES_PER_FRAME])


def from_bytes(key: Key, data: memoryview) -> tuple[Grid | Pack, bool, bool]:
    """The arguments of `to_bytes`. A bare frame may be computed, for all that it says."""
    if data[:4] == _FRAME_MAGIC:
        array = _load(key, [data], None)
        return array, array.format.decimals > 0, True
    if data[:4] != _MAGIC:
        raise _malformed(f'it does not start with "{_MAGIC.decode()}"')
    body, digest = data[:-_DIGEST_BYTES], data[-_DIGEST_BYTES:]
    if len(body) < _HEAD.size:
        raise _malformed("it is truncated")
    _, version, flags, axes = _HEAD.unpack_from(body)
    if version != _VERSION:
        raise ValueError(
            f"the array has format version {version}, but this release reads only {_VERSION}"
        )
    if hashlib.sha256(body).digest() != digest:
        raise _malformed("its checksum is wrong, so it is damaged or truncated")
    try:
        shape, frames = struct.unpack_from(f">{axes}Q", body, _HEAD.size), list[memoryview]()
        rest = body[_HEAD.size + axes * _LENGTH.size :]
        while rest or not frames:
            end = _LENGTH.size + _LENGTH.unpack_from(rest)[0]
            frames.append(rest[_LENGTH.size : end])
            rest = rest[end:]
    except struct.error:
        raise _malformed("it is truncated") from None
    array = _load(key, frames, shape)
    if flags > _FLOAT | _COMPUTED or array.format.decimals and not flags & _FLOAT:
        raise _malformed("its flags are unknown, or do not go with its decimals")
    return array, bool(flags & _FLOAT), bool(flags & _COMPUTED)


def _load(key: Key, frames: list[memoryview], shape: tuple[int, ...] | None) -> Grid | Pack:
    check_memory(key, (sum(map(len, frames)) // key.ciphertext_len,))
    packed, vectors, count = list[Packed](), list[Vector](), 0
    for frame in frames:
        try:
            if frames[0][:5] == _PACKED_FRAME:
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
        raise _malformed("its frames do not go with its shape or with each other")
    return Pack(key, packed, shape) if packed else Grid.join(key, vectors, shape)


def _malformed(reason: str) -> ValueError:
    return ValueError(f"not a valid encrypted array: {reason}")
