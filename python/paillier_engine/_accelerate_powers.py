"""Running the powers of TNO's schemes and of LightPHE on the engine.

A power is right under any modulus, so their keys need not pass the engine's checks.
"""

from contextlib import suppress
from functools import lru_cache, partial
from operator import index
from typing import Any

from ._patch import SHORT_EXPONENT, Function, library, offer, patch
from ._powmod import native_modulus, signed

_TNO = "tno.mpc.encryption_schemes"

# Under this size, Python is done before the engine has started.
_SHORT_MODULUS = 2**128

_modulus = lru_cache(maxsize=64)(native_modulus)


def accelerate_tno() -> None:
    """Makes TNO's Paillier, and its DGK if that is installed, compute powers on the engine.

    It applies to all of this process's schemes, old and new, and to the workers that they start
    from now on. Python's integers carry the numbers, so their sizes show in the time taken.
    """
    _offer_powers(library(f"{_TNO}.paillier.paillier", f"{_TNO}.paillier"), "pow_mod")
    with suppress(ImportError):
        for name in ("pow_mod", "pow"):
            _offer_powers(library(f"{_TNO}.dgk.dgk", f"{_TNO}.dgk"), name)
    sources = library(f"{_TNO}.templates.random_sources", f"{_TNO}.templates")
    patch(sources.ProcessSource, "__init__", _with_accelerated_workers)


def accelerate_lightphe() -> None:
    """Makes LightPHE's Paillier compute its powers on the engine, under old keys and new ones.

    Python's integers carry the numbers, so their sizes show in the time taken.
    """
    _offer_powers(library("lightphe.cryptosystems.Paillier", "lightphe"), "pow")


def _offer_powers(module: object, name: str) -> None:
    original = getattr(module, name, pow)

    def power(*numbers: Any, **options: Any) -> Any:
        if options or not all(hasattr(number, "__index__") for number in numbers):
            raise ValueError
        base, exponent, modulus = map(index, numbers)
        # The library's own call, with no work in it, gives the type of the result or a TypeError.
        kind = type(original(numbers[0], numbers[1] * 0, numbers[2]))
        if modulus < _SHORT_MODULUS or (kind is not int and abs(exponent) < SHORT_EXPONENT):
            raise ValueError
        [found] = _modulus(modulus).powers([signed(base % modulus)], [signed(exponent)])
        return kind(int.from_bytes(found, "big"))

    offer(module, name, power)


def _with_accelerated_workers(
    original: Function, source: object, generation_function: Function, *args: Any, **options: Any
) -> None:
    original(source, partial(_in_worker, generation_function), *args, **options)


def _in_worker(generate: Function) -> Any:
    """TNO spawns its workers, so they begin without the patch."""
    _accelerate_tno_once()
    return generate()


_accelerate_tno_once = lru_cache(accelerate_tno)
