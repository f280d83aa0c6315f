"""NumPy's linear functions, from the operators of an encrypted array. The arguments are NumPy's."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _plain
from ._coerce import is_whole_zero, to_array
from ._native import Format
from ._plain import Positions

_MISSING: Any = object()
_WEIGHT_BITS = 20


def _is_encrypted(value: object) -> bool:
    return hasattr(value, "_rearranged")


def _rearranged(value: Any, arrange: Callable[[Positions], Any]) -> Any:
    return value._rearranged(arrange) if _is_encrypted(value) else _plain.rearranged(value, arrange)


def _with_shape(value: Any) -> tuple[Any, tuple[int, ...]]:
    if _is_encrypted(value):
        return value, value.shape
    plain = _plain.rearranged(value, lambda positions: positions)
    return plain, plain._operand.shape


def _encrypted(*values: Any) -> list[Any]:
    """Plain values are encrypted under the key of the others."""
    zero = next(filter(_is_encrypted, values))._zero
    return [v if _is_encrypted(v) else (zero() + v).rerandomize() for v in values]


def average(
    a: Any, axis: Any = None, weights: Any = None, returned: bool = False, *, keepdims: bool = False
) -> Any:
    if _is_encrypted(weights):
        raise TypeError("np.average cannot divide by encrypted weights; decrypt their sum first")
    axes = a._axes(axis)
    lengths = tuple(a.shape[each] for each in axes)
    if weights is None:
        mean, total = a.mean(axis, keepdims=keepdims), np.asarray(math.prod(lengths))
    else:
        weights = to_array(weights)
        if weights.shape != a.shape:
            if axis is None or weights.shape != lengths:
                raise ValueError("the weights must have the array's shape, or that of `axis`")
            spread = weights.reshape(lengths + (1,) * (a.ndim - len(axes)))
            weights = np.moveaxis(spread, range(len(axes)), axes)
        total = _total(weights, axes, keepdims)
        if weights.dtype.kind == "f":
            # Scaling changes no average, and keeps small weights from being rounded away.
            _, exponent = np.frexp(np.abs(weights).max(axes, keepdims=True, initial=0))
            weights = np.ldexp(weights.astype(float), _WEIGHT_BITS - exponent)
        mean = (a * weights).sum(axis, keepdims=keepdims) / _total(weights, axes, keepdims)
    return (mean, np.broadcast_to(total.astype(float), mean.shape)[()]) if returned else mean


def _total(weights: NDArray[Any], axes: tuple[int, ...], keepdims: bool) -> NDArray[Any]:
    """As Python's numbers, since the weights' own dtype could wrap."""
    return np.asarray(weights.astype(object).sum(axes, keepdims=keepdims), dtype=object)


def diff(
    a: Any, n: int = 1, axis: int = -1, prepend: Any = _MISSING, append: Any = _MISSING
) -> Any:
    if operator.index(n) < 0:
        raise ValueError("the order of a difference must not be negative")
    if not n:
        return a
    (axis,) = a._axes(axis)
    if prepend is not _MISSING or append is not _MISSING:
        edge = list(a.shape)
        edge[axis] = 1
        parts = _encrypted(*(part for part in (prepend, a, append) if part is not _MISSING))
        a = np.concatenate([p if p.ndim else np.broadcast_to(p, edge) for p in parts], axis)
    before = (slice(None),) * (axis % a.ndim)
    for _ in range(n):
        a = a[(*before, slice(1, None))] - a[(*before, slice(None, -1))]
    return a


def where(condition: Any, x: Any = _MISSING, y: Any = _MISSING) -> Any:
    """The condition stays secret, since both sides are multiplied by it."""
    if _is_encrypted(condition):
        raise TypeError("np.where needs a plain condition; decrypt it first")
    chosen = np.asarray(to_array(condition) != 0)
    # A packed array has no room for a plain side, but 0 needs none.
    is_packed = any(getattr(side, "headroom", None) is not None for side in (x, y))
    if is_packed and (is_whole_zero(x) or is_whole_zero(y)):
        return y * ~chosen if is_whole_zero(x) else x * chosen
    x, y = _encrypted(x, y)
    result = x * chosen + y * ~chosen
    if is_packed:
        return result
    # Each entry has only one of the two terms.
    either = Format.covering([x._grid.format, y._grid.format])
    return result._result(result._grid.declared(either))


def append(arr: Any, values: Any, axis: int | None = None) -> Any:
    parts = _encrypted(arr, values)
    return parts[0]._combined(parts, lambda at: np.append(at[0], at[1], axis))


def outer(a: Any, b: Any) -> Any:
    return _rearranged(a, lambda at: at.reshape(-1, 1)) * _rearranged(b, np.ravel)


def inner(a: Any, b: Any) -> Any:
    (a, left), (b, right) = _with_shape(a), _with_shape(b)
    return tensordot(a, b, (-1, -1)) if left and right else a * b


def vdot(a: Any, b: Any) -> Any:
    return _rearranged(a, np.ravel) @ _rearranged(b, np.ravel)


def tensordot(a: Any, b: Any, axes: Any = 2) -> Any:
    (a, left), (b, right) = _with_shape(a), _with_shape(b)
    # NumPy's own errors for axes that do not exist.
    np.tensordot(np.empty((0,) * len(left)), np.empty((0,) * len(right)), axes)
    if isinstance(axes, int | np.integer):
        axes = range(-axes, 0), range(axes)
    own, other = (np.atleast_1d(each).astype(int).tolist() for each in axes)
    if [left[axis] for axis in own] != [right[axis] for axis in other]:
        raise ValueError(f"the shapes {left} and {right} differ along the axes to be summed")
    terms = math.prod(left[axis] for axis in own)
    rows, columns = (
        np.delete(left, own).astype(int).tolist(),
        np.delete(right, other).astype(int).tolist(),
    )
    a = _rearranged(
        a, lambda at: np.moveaxis(at, own, range(-len(own), 0)).reshape(math.prod(rows), terms)
    )
    b = _rearranged(
        b, lambda at: np.moveaxis(at, other, range(len(other))).reshape(terms, math.prod(columns))
    )
    return (a @ b).reshape((*rows, *columns))


def trace(a: Any, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Any:
    return np.diagonal(a, offset, axis1, axis2).sum(-1)


FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {
    getattr(np, function.__name__): function
    for function in (average, diff, where, append, outer, inner, vdot, tensordot, trace)
}
