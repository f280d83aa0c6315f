"""Data whose entries are known by their labels, which encrypting drops."""

from collections.abc import MutableSequence

from ._coerce import MAX_DEPTH

# What dicts and pandas, the tables of Polars and Arrow, xarray, and named tuples have.
_SIGNS = ("keys", "columns", "coords", "_fields")


def has_labels(values: object, depth: int = 0) -> bool:
    """Whether `values` is labelled, or holds something that is."""
    if any(hasattr(values, sign) for sign in _SIGNS):
        return True
    if not isinstance(values, tuple | MutableSequence):
        return getattr(values, "_had_labels", False)
    if depth > MAX_DEPTH:
        raise ValueError("the lists are nested too deeply")
    # Looking at each of a million numbers would take longer than packing them.
    nested = {kind for kind in set(map(type, values)) if hasattr(kind, "__len__")}
    return bool(nested) and any(has_labels(x, depth + 1) for x in values if type(x) in nested)
