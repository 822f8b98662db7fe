"""An order as the user gives it."""

import dataclasses
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from colgen import InputError
from problems.cutting_stock.inputs.lengths import Length

ADDED = {"colgen": "added"}


@dataclass(frozen=True)
class Stock:
    """One kind of roll, bar or board.

    Attributes
    ----------
    length : number or str
    count : int or None
        How many there are. None is as many as needed.
    cost : number or None
        Of one. None is its length.
    material : str or None
        None gives each material of the order such a stock of its own.
    """

    length: Length
    count: int | None = None
    cost: float | str | None = None
    material: str | None = None


StockList = Iterable[Stock | Length | tuple[Any, ...]]


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """An order, with lengths as exact text, and notes on what was assumed in reading it.

    `unit` is the one that the widths' heading names. The other fields are the arguments of `solve`.
    """

    widths: list[str]
    demands: list[int]
    capacity: str | None
    notes: list[str]
    labels: list[str] | None = field(default=None, metadata=ADDED)
    materials: list[str] | None = field(default=None, metadata=ADDED)
    unit: str | None = field(default=None, metadata=ADDED)
    stock: list[Stock] | None = field(default=None, metadata=ADDED)
    kerf: str | None = field(default=None, metadata=ADDED)
    trim: str | None = field(default=None, metadata=ADDED)
    max_pieces: int | None = field(default=None, metadata=ADDED)


def gather(widths: Iterable[Any] | Dataset, **given: Any) -> Dataset:
    """Put the arguments of `solve` in one place, unchecked but for their shapes. They outrank a dataset's own."""
    given = {name: value for name, value in given.items() if value is not None}
    if {"capacity", "stock"} <= given.keys():
        raise InputError("give either the capacity or the stock; list every length as stock")
    if "stock" in given:
        given["stock"] = _stock_list(given["stock"])
    if given.keys() & {"capacity", "stock"}:
        given = {"capacity": None, "stock": None} | given
    if isinstance(widths, os.PathLike) or (isinstance(widths, str) and os.path.isfile(widths)):
        raise InputError(f"{widths}: give solve what cutting_stock.read makes of this file")
    if isinstance(widths, Mapping):
        given = {"demands": widths.values()} | given
    if not isinstance(widths, Dataset):
        listed = _listed("widths", widths)
        widths = Dataset(widths=listed, demands=[1] * len(listed), capacity=None, notes=[])
    data = dataclasses.replace(widths, **given)
    for name in ("demands", "labels", "materials"):
        if getattr(data, name) is not None:
            values = _listed(name, getattr(data, name))
            if len(values) != len(data.widths):
                raise InputError(
                    f"there are {len(data.widths)} widths but {len(values)} {name}; give one {name[:-1]} per width"
                )
            changed: dict[str, Any] = {name: values if name == "demands" else list(map(str, values))}
            data = dataclasses.replace(data, **changed)
    return data


def _listed(name: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not np.iterable(values):
        raise InputError(
            f"widths and {'demands' if name == 'widths' else name} must be lists with one entry per item"
        )
    return list(values)


def _stock_list(given: Any) -> list[Stock]:
    if (
        isinstance(given, tuple)
        and len(given) > 1
        and not any(isinstance(one, Stock | tuple | str) for one in given)
    ):
        raise InputError(f"the stock {given} could be one kind or several; put each kind in a list")
    if isinstance(given, Mapping):
        given = [(length, *(more if isinstance(more, tuple) else [more])) for length, more in given.items()]
    kinds = [given] if isinstance(given, str) or not np.iterable(given) else list(given)
    if not kinds:
        raise InputError("the stock is empty; give at least one length")
    return [_stock(kind) for kind in kinds]


def _stock(given: Any) -> Stock:
    if isinstance(given, Stock):
        return given
    if isinstance(given, str):
        given = [part.strip() or None for part in given.split(":", 3)]
    parts = list(given) if np.iterable(given) else [given]
    if not 1 <= len(parts) <= 4:
        raise InputError(
            f"the stock {given!r} must be a length, and then optionally a count, a cost and a material"
        )
    return Stock(*parts)
