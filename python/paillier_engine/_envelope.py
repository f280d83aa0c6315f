"""A shape and a checksum around the engine's frames. docs/formats.md has the layout."""

import hashlib
import io
import struct
from collections.abc import Iterable
from dataclasses import dataclass

from ._errors import Shape

_HEAD = struct.Struct(">4sBBB")
_LENGTH = struct.Struct(">Q")
_DIGEST_BYTES = 32


@dataclass(frozen=True)
class Envelope:
    name: str
    magic: bytes
    latest_version: int

    def seal(self, version: int, flags: int, shape: Shape, frames: Iterable[bytes]) -> bytes:
        out, digest = io.BytesIO(), hashlib.sha256()

        def write(part: bytes) -> None:
            out.write(part)
            digest.update(part)

        write(_HEAD.pack(self.magic, version, flags, len(shape)))
        write(b"".join(map(_LENGTH.pack, shape)))
        for frame in frames:
            write(_LENGTH.pack(len(frame)))
            write(frame)
        out.write(digest.digest())
        return out.getvalue()

    def open(self, data: memoryview) -> tuple[int, Shape, list[memoryview]]:
        """The flags, the shape, and at least one frame."""
        if data[:4] != self.magic:
            raise self.malformed(f'it does not start with "{self.magic.decode()}"')
        body, digest = data[:-_DIGEST_BYTES], data[-_DIGEST_BYTES:]
        if len(body) < _HEAD.size:
            raise self.malformed("it is truncated")
        _, version, flags, axes = _HEAD.unpack_from(body)
        if not 1 <= version <= self.latest_version:
            raise ValueError(
                f"the {self.name} has format version {version}, but this release reads only up "
                f"to {self.latest_version}"
            )
        if hashlib.sha256(body).digest() != digest:
            raise self.malformed("its checksum is wrong, so it is damaged or truncated")
        try:
            shape, frames = struct.unpack_from(f">{axes}Q", body, _HEAD.size), list[memoryview]()
            rest = body[_HEAD.size + axes * _LENGTH.size :]
            while rest or not frames:
                end = _LENGTH.size + _LENGTH.unpack_from(rest)[0]
                frames.append(rest[_LENGTH.size : end])
                rest = rest[end:]
        except struct.error:
            raise self.malformed("it is truncated") from None
        return flags, shape, frames

    def malformed(self, reason: str) -> ValueError:
        return ValueError(f"not a valid {self.name}: {reason}")
