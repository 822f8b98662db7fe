"""A routing instance, as the caller gives it."""

import dataclasses
import math
import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from colgen import InputError
from colgen.kit import Floats, counted, require_number, unknown_name

MOST_CUSTOMERS = 500
ROUNDINGS = ("exact", "round", "dimacs")


@dataclass(frozen=True)
class Vehicle:
    """A type of vehicle. None is no limit. A route costs `fixed_cost`, and `unit_cost` per unit of distance."""

    capacity: float | None = None
    count: int | None = None
    _: KW_ONLY
    fixed_cost: float = 0.0
    unit_cost: float = 1.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None or name.endswith("cost"):
                require_number(f"a vehicle's {name}", value, least=0, whole=name == "count")


@dataclass(frozen=True, kw_only=True, eq=False)
class Dataset:
    """The fields are the arguments of `solve`. Stop 0 is the depot. `notes` say what reading assumed."""

    places: Any = None
    demands: Any = None
    windows: Any = None
    service: Any = None
    distances: Any = None
    durations: Any = None
    vehicles: Sequence[Vehicle] = (Vehicle(),)
    rounding: str = "exact"
    labels: list[str] | None = None
    notes: list[str] = field(default_factory=list)


def checked(data: Dataset, customers: int | None = None) -> Dataset:
    """Give a copy with arrays of floats, cut down to the first so many customers."""
    if isinstance(data.places, str | os.PathLike):
        raise InputError(f"{data.places}: give solve what routing.read makes of this file")
    if data.places is None and data.distances is None:
        raise InputError("give the stops' places, or their distances")
    count = len(_numbers(data.distances if data.places is None else data.places, "the stops", None))
    if customers is not None:
        require_number("customers", customers, least=1, whole=True)
    kept = count if customers is None else customers + 1
    if not 2 <= kept <= min(count, MOST_CUSTOMERS + 1):
        have = f"there are {counted(max(count - 1, 0), 'customer')} beside the depot"
        raise InputError(
            f"{have}; the solver takes 1 to {MOST_CUSTOMERS}, and --customers N takes the first N of them"
        )
    if data.rounding not in ROUNDINGS:
        raise unknown_name("rounding", data.rounding, ROUNDINGS)
    if not data.vehicles or not all(isinstance(one, Vehicle) for one in data.vehicles):
        raise InputError("vehicles must be a number, or a list of routing.Vehicle")
    if data.demands is None and any(one.capacity is not None for one in data.vehicles):
        raise InputError("there is a capacity, but no demands; in a table, call their column demand")
    shapes = {"places": (count, 2), "demands": (count,), "windows": (count, 2), "service": (count,)}
    arrays: dict[str, Any] = {}
    for name, shape in (shapes | dict.fromkeys(("distances", "durations"), (count, count))).items():
        if (given := getattr(data, name)) is not None:
            given = np.r_[0, np.full(count - 1, given)] if len(shape) == 1 and np.ndim(given) == 0 else given
            if name == "windows" and isinstance(given, list | tuple):
                given = [
                    (w[0] or 0, math.inf if w[1] is None else w[1]) if np.shape(w) == (2,) else w
                    for w in given
                ]
            arrays[name] = _numbers(given, name, shape)[(slice(kept),) * (1 if name in shapes else 2)]
            _require_sound(name, arrays[name], data)
    return dataclasses.replace(
        data, **arrays, vehicles=tuple(data.vehicles), labels=data.labels and data.labels[:kept]
    )


def name_of(data: Dataset, stop: int) -> str:
    """Say what messages call a stop."""
    return ("the depot" if stop == 0 else f"customer {stop}") + (
        f" ({data.labels[stop]})" if data.labels else ""
    )


def _numbers(given: Any, name: str, shape: tuple[int, ...] | None) -> Floats:
    try:
        array = np.array(given, dtype=np.float64)
    except (ValueError, TypeError):
        raise InputError(f"{name} must be an array of numbers") from None
    if array.shape != (shape or array.shape) or not array.ndim:
        raise InputError(
            f"{name} has shape {array.shape}, not {shape or '(stops, 2)'}; the depot comes first"
        )
    return array


def _require_sound(name: str, array: Floats, data: Dataset) -> None:
    bad = np.isnan(array) | (array < (-1e15 if name in ("places", "windows") else 0))
    bad |= (array > 1e15) & ((array < math.inf) | (name in ("places", "demands", "service")))
    for place in np.argwhere(bad)[:1]:
        raise InputError(
            f"{name} has {array[tuple(place)]:g} for {name_of(data, int(place[0]))}, which is out of range"
        )
    if name == "demands" and array[0]:
        raise InputError(
            f"the first stop is the depot, but it has a demand of {array[0]:g}; put the depot first"
        )
    for stop in (
        np.flatnonzero((array[:, 0] > array[:, 1]) | np.isinf(array[:, 0]))[:1] if name == "windows" else ()
    ):
        raise InputError(
            f"{name_of(data, int(stop))} can't be served: its window {array[stop].tolist()} is empty"
        )
