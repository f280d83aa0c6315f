"""Intel's crypto_mb, which raises eight numbers to constant-time powers at once on AVX-512 IFMA.

It has no Paillier, so only the powers are timed, with every buffer ready.
"""

import ctypes
import secrets
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

LANES = 8


@dataclass(frozen=True)
class Power:
    base: int
    exponent: int
    modulus: int


@cache
def library() -> ctypes.CDLL:
    """The wheels put it beside Intel's run-time libraries, where the loader does not look."""
    directory = Path(sys.prefix) / "lib"
    for name in ("libintlc.so.5", "libimf.so", "libirng.so", "libsvml.so"):
        ctypes.CDLL(str(directory / name), ctypes.RTLD_GLOBAL)
    return ctypes.CDLL(str(directory / "libcrypto_mb.so"))


def call_for(powers: Sequence[Power]) -> Callable[[], object]:
    """One call that makes all the powers, checked once against Python's."""
    exponent_bits = max(power.exponent.bit_length() for power in powers)
    modulus_bits = max(power.modulus.bit_length() for power in powers)
    size = 8 * ((modulus_bits + 63) // 64)
    columns = (
        [0] * LANES,
        [power.base % power.modulus for power in powers],
        [power.exponent for power in powers],
        [power.modulus for power in powers],
    )
    buffers = [
        [ctypes.create_string_buffer(number.to_bytes(size, "little"), size) for number in column]
        for column in columns
    ]
    results, bases, exponents, moduli = (
        (ctypes.c_void_p * LANES)(*map(ctypes.addressof, column)) for column in buffers
    )
    scratch = ctypes.create_string_buffer(library().mbx_exp_BufferSize(modulus_bits))
    arguments = (results, bases, exponents, exponent_bits, moduli, modulus_bits)

    def call() -> object:
        if status := library().mbx_exp_mb8(*arguments, scratch, len(scratch)):
            sys.exit(f"error: crypto_mb failed with status {status:#x}")
        return buffers

    call()
    found = [int.from_bytes(result.raw, "little") for result in buffers[0]]
    if found != [pow(power.base, power.exponent, power.modulus) for power in powers]:
        sys.exit("error: crypto_mb is wrong")
    return call


def prepare(work: str, p: int, q: int) -> tuple[Callable[[], object], int]:
    """One round of `encrypt` or `decrypt` under the key with these primes, and the values in it."""
    n = p * q
    if work == "encrypt":
        return call_for([Power(secrets.randbelow(n), n, n * n) for _ in range(LANES)]), LANES
    ciphertexts = [secrets.randbelow(n * n) for _ in range(LANES // 2)]
    halves = [Power(c, prime - 1, prime * prime) for c in ciphertexts for prime in (p, q)]
    return call_for(halves), len(ciphertexts)
