"""Putting the engine under a function of another library.

Whatever the engine refuses goes back to that function, so results and errors stay the library's.
Nothing is stored on its objects, so its pickles stay its own.
"""

import builtins
from collections.abc import Callable
from functools import partial, wraps
from importlib import import_module
from types import ModuleType
from typing import Any, TypeAlias

Function: TypeAlias = Callable[..., Any]

# What a number that the engine does not take raises on its way there.
REFUSALS = (ValueError, OverflowError)

# Under this size, gmpy2 is done before a number has gone to the engine and back.
SHORT_EXPONENT = 2**40


def library(module: str, package: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(f"{module} is needed for this: pip install {package}") from error


def patch(owner: object, name: str, around: Function) -> None:
    """Calls `around` in place of the function, with that as its first argument. It does so once.

    A module's use of a builtin is patched for that module alone.
    """
    original = getattr(owner, name, None) or getattr(builtins, name)
    if hasattr(original, "_on_engine"):
        return

    @wraps(original)
    def function(*args: Any, **options: Any) -> Any:
        return around(original, *args, **options)

    function.__dict__["_on_engine"] = True
    setattr(owner, name, function)


def offer(owner: object, name: str, on_engine: Function) -> None:
    """Tries `on_engine` first, with the same arguments."""
    patch(owner, name, partial(_try, on_engine))


def _try(on_engine: Function, original: Function, /, *args: Any, **options: Any) -> Any:
    try:
        return on_engine(*args, **options)
    except REFUSALS:
        pass
    return original(*args, **options)
