"""Which of NumPy's functions take an encrypted array, and the methods that they come to."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ._linear import FUNCTIONS
from ._plain import Positions, positions_in


class _Array(Protocol):
    """What is called here by name; operators and reductions are looked up."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def ravel(self, order: Any = ...) -> object: ...
    def reshape(self, *shape: Any, order: Any = ...) -> object: ...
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
_JOINS = (np.concatenate, np.stack, np.hstack, np.vstack, np.dstack, np.column_stack)
_SPLITS = (np.split, np.array_split, np.hsplit, np.vsplit, np.dsplit)
_REARRANGEMENTS = (
    np.transpose,
    np.squeeze,
    np.expand_dims,
    np.swapaxes,
    np.moveaxis,
    np.broadcast_to,
    np.take,
    np.repeat,
    np.tile,
    np.take_along_axis,
    np.delete,
    np.flip,
    np.fliplr,
    np.flipud,
    np.rot90,
    np.roll,
    np.diagonal,
)
_WIDENINGS = (np.atleast_1d, np.atleast_2d, np.atleast_3d)

_SCIPY_PRODUCTS = ("_matmul_dispatch", "_mul_dispatch")

_STORING = ("save", "savez", "savez_compressed", "savetxt")
_REMEDIES = {
    **dict.fromkeys(_STORING, "store them with x.to_bytes() or x.save(path)"),
    **dict.fromkeys(("einsum", "kron", "convolve"), "write it with @, * or np.tensordot"),
    **dict.fromkeys(("zeros_like", "ones_like", "full_like"), "encrypt an array of x.shape"),
    **dict.fromkeys(("insert", "pad", "block"), "encrypt the new entries and use np.concatenate"),
    **dict.fromkeys(("nansum", "nanmean"), "they hold no NaN, so use sum or mean"),
    "diag": "use np.diagonal, or multiply by np.eye",
}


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
    if function in FUNCTIONS:
        try:
            inspect.signature(FUNCTIONS[function]).bind(*args, **options)
        except TypeError as error:
            raise TypeError(f"np.{function.__name__} of encrypted numbers: {error}") from None
        return FUNCTIONS[function](*args, **options)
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
    if function is np.reshape:
        named = dict(zip(("shape", "order"), rest, strict=False)) | options
        return array.reshape(named.get("shape", named.get("newshape")), order=named.get("order"))
    if function is np.copy:
        return array
    if function in _SPLITS:
        parts = function(positions_in(array.shape), *rest, **options)
        return [array._rearranged(partial(np.take, indices=part)) for part in parts]
    if function in _REARRANGEMENTS or function in _WIDENINGS and not rest:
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
    remedy = _REMEDIES.get(
        function.__name__,
        "they can only be added up, multiplied by plain numbers and rearranged, so decrypt first",
    )
    return TypeError(
        f"np.{function.__name__} does not work on encrypted numbers in this form: {remedy}"
    )


def as_object(array: _Array, dtype: object = None, **_: object) -> NDArray[np.object_]:
    """What `np.asarray` makes of an encrypted array: one object, if it is a single number.

    SciPy gives way to our `@` only if it gets the same for any array.
    """
    caller = sys._getframe(2)
    is_scipy = caller.f_globals.get("__name__", "").startswith("scipy.sparse.")
    is_scipy &= caller.f_code.co_name in _SCIPY_PRODUCTS
    if not is_scipy and (array.shape or dtype not in (None, object)):
        if caller.f_code.co_name == "dot":
            raise TypeError(
                "this table or matrix cannot multiply an encrypted array by itself. Write "
                "paillier_engine.Plain(m) @ x, which goes by position and ignores any labels"
            )
        raise TypeError(
            "an EncryptedArray has no plain values to put in a NumPy array. Join several with "
            "np.stack, and make a column of pandas with list(x). On the left of an operator, "
            "write a masked array as m.filled(), and any other matrix as in Plain(m) @ x"
        )
    holder = np.empty((), object)
    holder.fill(array)
    return holder
