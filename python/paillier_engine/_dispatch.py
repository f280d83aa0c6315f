"""Which of NumPy's functions take an encrypted array, and the methods that they come to."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from ._plain import Positions


class _Array(Protocol):
    """What is called here by name; operators and reductions are looked up."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def ravel(self, order: Any = ...) -> object: ...
    def __lt__(self, other: object) -> object: ...
    def _dot(self, other: Any, is_reflected: bool) -> object: ...
    def _rearranged(self, arrange: Callable[[Positions], Any]) -> object: ...
    def _combined(self, arrays: Any, arrange: Callable[[list[Positions]], Any]) -> object: ...


_OPERATORS = {
    np.add: "add",
    np.subtract: "sub",
    np.multiply: "mul",
    np.true_divide: "truediv",
    np.matmul: "matmul",
    np.negative: "neg",
    np.positive: "pos",
}
_COMPARISONS = (np.equal, np.not_equal, np.less, np.less_equal, np.greater, np.greater_equal)
_REDUCTIONS = {"reduce": "sum", "accumulate": "cumsum"}

_METHODS: dict[Callable[..., Any], str] = {np.sum: "sum", np.mean: "mean", np.cumsum: "cumsum"}
_REDUCTION_ARGUMENTS = ("axis", "dtype", "out", "keepdims", "initial", "where")
_ATTRIBUTES: dict[Callable[..., Any], str] = {np.shape: "shape", np.ndim: "ndim"}

# These only move entries, so they can run on the positions.
_JOINS = (np.concatenate, np.stack, np.hstack, np.vstack, np.column_stack)
_REARRANGEMENTS = (
    np.reshape,
    np.transpose,
    np.squeeze,
    np.expand_dims,
    np.swapaxes,
    np.moveaxis,
    np.broadcast_to,
    np.take,
    np.repeat,
    np.tile,
    np.flip,
)


def ufunc(
    array: _Array,
    ufunc: np.ufunc,
    method: str,
    inputs: Sequence[Any],
    options: Mapping[str, Any],
) -> Any:
    options = _checked(ufunc, options)
    if ufunc is np.add and method in _REDUCTIONS:
        return getattr(array, _REDUCTIONS[method])(**{"axis": 0, **options})
    if ufunc in _COMPARISONS:
        return array < inputs[-1]
    if ufunc not in _OPERATORS or method != "__call__" or options:
        raise _unsupported(ufunc)
    if inputs[0] is array:
        return getattr(array, f"__{_OPERATORS[ufunc]}__")(*inputs[1:])
    return getattr(array, f"__r{_OPERATORS[ufunc]}__")(inputs[0])


def function(
    array: _Array,
    function: Callable[..., Any],
    args: Sequence[Any],
    options: Mapping[str, Any],
) -> Any:
    options = _checked(function, options)
    if not args:
        raise TypeError(f"pass np.{function.__name__} its encrypted array by position")
    first, *rest = args
    if function in _JOINS and len(args) <= 2:
        return array._combined(first, lambda positions: function(positions, *rest, **options))
    if function is np.dot and len(args) == 2:
        return array._dot(rest[0] if first is array else first, is_reflected=first is not array)
    if first is not array:
        raise _unsupported(function)
    if function in _METHODS:
        named = dict(zip(_REDUCTION_ARGUMENTS, rest, strict=False))
        return getattr(array, _METHODS[function])(**_checked(function, named), **options)
    if function is np.take and len(rest) > 2:
        _checked(function, {"out": rest[2]})
    if function in _ATTRIBUTES:
        return getattr(array, _ATTRIBUTES[function])
    if function is np.size:
        return np.size(np.broadcast_to(0, array.shape), *rest, **options)
    if function is np.ravel:
        return array.ravel(*rest, **options)
    if function in _REARRANGEMENTS:
        return array._rearranged(lambda positions: function(positions, *rest, **options))
    raise _unsupported(function)


def _checked(function: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, Any]:
    if options.get("out") is not None:
        raise TypeError("an encrypted result takes no out=; write a = a + x, not a += x")
    for name in "dtype", "initial", "where":
        if options.get(name) is not None:
            raise TypeError(f"np.{function.__name__} takes no {name}= for encrypted arrays")
    return {name: value for name, value in options.items() if name not in ("out", "dtype")}


def _unsupported(function: Callable[..., Any]) -> TypeError:
    return TypeError(
        f"np.{function.__name__} does not work on encrypted numbers in this form: they can be "
        "added up, multiplied by plain numbers and rearranged"
    )
