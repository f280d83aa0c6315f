"""The SHA-256 that ends a stored array or mask."""

import hashlib
import io
from collections.abc import Iterable

import numpy as np

from ._errors import Shape
from ._native import Envelope

_DIGEST_BYTES = 32


def seal(head: bytes, frames: Iterable[bytes]) -> bytes:
    out, digest = io.BytesIO(), hashlib.sha256(head)
    out.write(head)
    for frame in frames:
        for piece in Envelope.before_frame(len(frame)), frame:
            out.write(piece)
            digest.update(piece)
    out.write(digest.digest())
    return out.getvalue()


def unseal(envelope: Envelope, data: memoryview) -> tuple[int, Shape, list[memoryview]]:
    """The flags, the shape, and at least one frame."""
    body, digest = data[:-_DIGEST_BYTES] or data, data[-_DIGEST_BYTES:]
    is_intact = hashlib.sha256(body).digest() == digest
    flags, shape, spans = envelope.split(np.frombuffer(body, np.uint8), is_intact)
    return flags, tuple(shape), [body[start:end] for start, end in spans]
