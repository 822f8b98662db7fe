"""Plain Python data as JSON. There is no pickle, so loading it can't run code."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from colgen.columns import Columns
from colgen.errors import InputError

_CONTAINERS: dict[str, Any] = {"tuple": tuple, "list": list, "frozenset": frozenset, "set": set}
_NOTHING: dict[Any, Any] = {}


def encode(value: Any, names: Mapping[int, str] = _NOTHING) -> Any:
    """Convert numbers, text, arrays, columns and containers. Objects that have `names`, by id, go by those."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if id(value) in names:
        return {"named": names[id(value)]}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
        return {"array": value.tolist(), "dtype": value.dtype.str}
    if isinstance(value, Columns):
        keys = value.keys.tolist() if value.keys.dtype.kind not in "biufU" else value.keys
        return {"columns": encode([value.costs, value.starts, value.rows, value.coefficients, keys])}
    if isinstance(value, dict):
        return {"dict": [[encode(name, names), encode(item, names)] for name, item in value.items()]}
    for name, kind in _CONTAINERS.items():
        if type(value) is kind:
            return {name: [encode(item, names) for item in value]}
    raise InputError(
        f"a checkpoint can't hold a column key of type {type(value).__name__}; "
        "make keys from numbers, text, arrays, and plain tuples, lists, sets and dicts"
    )


def decode(data: Any, named: Mapping[str, Any] = _NOTHING) -> Any:
    """Undo `encode`."""
    if not isinstance(data, dict):
        return data
    if "array" in data:
        return np.array(data["array"], dtype=data["dtype"])
    ((kind, items),) = data.items()
    if kind == "named":
        return named[items]
    if kind == "columns":
        return Columns(*decode(items))
    if kind == "dict":
        return {decode(name, named): decode(item, named) for name, item in items}
    return _CONTAINERS[kind](decode(item, named) for item in items)
