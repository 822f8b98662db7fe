"""A hash of an object's data that is the same in every process."""

import hashlib
import numbers
import types
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np


def stable_hash(value: Any) -> str:
    """Hash numbers, text, arrays and containers, and other objects by their attributes."""
    return _walk(value, {}).hex()


def _walk(value: Any, seen: dict[int, tuple[Any, bytes]]) -> bytes:
    if value is None or isinstance(value, str | bytes | numbers.Number | np.generic):
        return _hash(repr(value.item() if isinstance(value, np.generic) else value).encode())
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        plain = value.astype("<i8") if value.dtype.kind in "iu" else value
        return _hash(str(value.shape).encode(), plain.tobytes())
    if isinstance(value, type | types.FunctionType | types.BuiltinFunctionType | types.ModuleType):
        return _hash(value.__name__.encode())
    if id(value) not in seen:
        seen[id(value)] = (value, b"cycle")  # holding the value keeps its id from being used again
        seen[id(value)] = (value, _hash(*_parts(value, seen)))
    return seen[id(value)][1]


def _parts(value: Any, seen: dict[int, tuple[Any, bytes]]) -> list[bytes]:
    if isinstance(value, Mapping):
        return sorted(_walk(key, seen) + _walk(item, seen) for key, item in value.items())
    if isinstance(value, set | frozenset):
        return sorted(_walk(item, seen) for item in value)
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_walk(item, seen) for item in value]
    if hasattr(value, "to_numpy"):  # a data frame or a series
        return [_walk(value.to_numpy(), seen)]
    if hasattr(value, "tocoo"):
        sparse = value.tocoo()
        return [_walk([sparse.row, sparse.col, sparse.data], seen)]
    slots = (name for kind in type(value).__mro__ for name in getattr(kind, "__slots__", ()))
    names = sorted(name for name in {*getattr(value, "__dict__", ()), *slots} if _counts(value, name))
    return [_walk((name, getattr(value, name, None)), seen) for name in names]


def _counts(value: Any, name: str) -> bool:
    """Caches don't count. Nor does an unused field that a later release added, or old checkpoints would be refused."""
    field = getattr(value, "__dataclass_fields__", {}).get(name)
    if field and field.metadata.get("colgen") == "added":
        return getattr(value, name) != field.default
    return not (name.startswith("__") or isinstance(getattr(type(value), name, None), cached_property))


def _hash(*parts: bytes) -> bytes:
    return hashlib.sha256(b"".join(parts)).digest()
