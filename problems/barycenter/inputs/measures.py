"""Checking and normalising the caller's input."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from colgen import InputError
from colgen.kit import Floats, unknown_name
from problems.barycenter.inputs.dataset import Dataset, axis_names
from problems.barycenter.inputs.geo import LocalMap, check_degrees, longitude_first
from problems.barycenter.inputs.layouts import column_names, in_order, warn_of_intensities
from problems.barycenter.inputs.size_limits import require_room_for_points

WEIGHTINGS = {"uniform": 0, "size": 1, "inverse-size": -1}
"""The power of a measure's number of rows that gives its weight."""

LARGEST_COORDINATE = 1e150
"""Beyond this, squared distances overflow."""

Arrays = Sequence[ArrayLike] | Floats
Masses = Sequence[ArrayLike | None] | Floats | None
Weights = ArrayLike | str | None


@dataclass(frozen=True, eq=False)
class Measures:
    """The input as float arrays, row for row, with masses and weights that sum to 1.

    `points` are what distances are measured between. With a `map`, `data` keeps the degrees.
    """

    points: list[Floats]
    masses: list[Floats]
    weights: Floats
    data: Dataset
    map: LocalMap | None
    columns: list[str]  # the caller's names for the coordinates, if any

    def to_plane(self, places: Floats) -> Floats:
        """Convert from the caller's coordinates."""
        return places if self.map is None else self.map.to_kilometres(places)


def check_measures(points: Arrays | Dataset, masses: Masses, weights: Weights, geo: bool = False) -> Measures:
    """Check the arguments of `solve`. Errors count measures and rows from 0."""
    named = points if isinstance(points, Dataset) else None
    if named is not None:
        points, masses = named.points, named.masses if masses is None else masses
    listed = as_list(points, "points")
    shapes = [_shape(cloud) for cloud in listed]  # before anything is copied
    require_room_for_points(sum(shape[0] for shape in shapes), max((shape[1] for shape in shapes), default=1))
    columns = list(named.axes) if named else next(filter(None, map(column_names, listed)), [])
    clouds = [
        check_cloud(in_order(one, columns, f"measure {i}"), f"measure {i}") for i, one in enumerate(listed)
    ]
    if named is None:
        warn_of_intensities(listed, masses, "points")
    if not clouds:
        raise InputError("points holds no measure; give a list with one (k, d) array per measure")
    for i, cloud in enumerate(clouds):
        if cloud.shape[1] != clouds[0].shape[1]:
            raise InputError(
                f"measure {i} has {cloud.shape[1]} coordinates per row, but measure 0 has "
                f"{clouds[0].shape[1]}; all measures must have the same dimension"
            )
    given = [None] * len(clouds) if masses is None else as_list(masses, "masses")
    if len(given) != len(clouds):
        raise InputError(f"masses has {len(given)} entries for {len(clouds)} measures; give one per measure")
    shares = [check_masses(given[i], len(cloud), f"measure {i}") for i, cloud in enumerate(clouds)]
    if named and (len(named.labels), len(named.axes)) != (len(clouds), clouds[0].shape[1]):
        raise InputError("the dataset needs one label per measure and one axis per coordinate")
    unnamed_axes = ["longitude", "latitude"] if geo else axis_names(clouds[0].shape[1])
    order = longitude_first(columns or unnamed_axes)
    data = Dataset(
        points=clouds,
        masses=shares,
        labels=list(named.labels) if named else [str(i) for i in range(len(clouds))],
        axes=columns if named or order.step < 0 else unnamed_axes,
        notes=list(named.notes) if named else [],
        shape=named.shape if named else None,
    )
    local, planar = None, clouds
    if geo:
        for i, cloud in enumerate(clouds):
            check_degrees(cloud[:, order], f"measure {named.labels[i]!r}" if named else f"measure {i}")
        places = [cloud[share > 0] for cloud, share in zip(clouds, shares, strict=True)]
        local = LocalMap(np.concatenate(places), order)
        planar = [local.to_kilometres(cloud) for cloud in clouds]
    return Measures(planar, shares, check_weights(weights, list(map(len, clouds))), data, local, columns)


def check_cloud(cloud: Any, name: str) -> Floats:
    """Convert one measure's points to a finite (k, d) array."""
    array = as_numbers(cloud, name)
    if array.ndim not in (1, 2):
        raise InputError(f"{name} has shape {array.shape}; give a (k, d) array, or (k,) for one dimension")
    if array.size == 0:
        raise InputError(f"{name} is empty; each measure needs at least one point")
    array = array.reshape(len(array), -1)
    usable = np.abs(array) <= LARGEST_COORDINATE
    if not usable.all():
        row, axis = np.argwhere(~usable)[0]
        raise InputError(
            f"{name}, row {row}: coordinate {axis} is {array[row, axis]}; "
            f"coordinates must be finite, and at most {LARGEST_COORDINATE:g} in size"
        )
    return array


def check_masses(masses: Any, count: int, name: str, *, noise: float = 0.0) -> Floats:
    """Normalise one measure's masses; None makes them equal. A negative one within `noise` of the total is zero."""
    if masses is None:
        return np.full(count, 1 / count)
    array = as_numbers(masses, f"the masses of {name}")
    if array.shape != (count,):
        raise InputError(
            f"{name} has {count} rows, but its masses have shape {array.shape}; give one per row"
        )
    if noise:
        array[(array < 0) & (array >= -noise * array.sum())] = 0
    for row in np.flatnonzero(~(np.isfinite(array) & (array >= 0)))[:1]:
        raise InputError(
            f"{name}, row {row}: mass is {array[row]:g}; masses must be finite, and zero or more"
        )
    if not array.any():
        raise InputError(f"{name}: every mass is zero; at least one must be positive")
    return normalised(array)


def check_weights(weights: Weights, sizes: list[int]) -> Floats:
    """Normalise the weights of measures with these numbers of rows."""
    if weights is None or isinstance(weights, str):
        name = "uniform" if weights is None else weights
        if name not in WEIGHTINGS:
            raise unknown_name("weighting", name, WEIGHTINGS)
        return normalised(np.array(sizes, dtype=np.float64) ** WEIGHTINGS[name])
    array = as_numbers(weights, "weights")
    if array.shape != (len(sizes),):
        raise InputError(f"there are {len(sizes)} measures but {array.size} weights; give one per measure")
    for i in np.flatnonzero(~(np.isfinite(array) & (array >= 0)))[:1]:
        raise InputError(f"measure {i}: weight is {array[i]:g}; weights must be finite, and zero or more")
    if not array.any():
        raise InputError("every weight is zero; at least one must be positive")
    return normalised(array)


def normalised(amounts: Floats) -> Floats:
    """Scale to a sum of 1."""
    shares = amounts / amounts.max()  # the plain sum could overflow
    return shares / shares.sum()


def as_list(arrays: Any, name: str) -> list[Any]:
    """List an argument's measures."""
    if isinstance(arrays, str | os.PathLike) or hasattr(arrays, "columns"):
        raise InputError(
            f"{name} must be a list with one array per measure; pass a file or data frame through barycenter.read"
        )
    if isinstance(arrays, bytes | dict) or not np.iterable(arrays):
        raise InputError(f"{name} must be a list with one array per measure, not a {type(arrays).__name__}")
    return list(arrays)


def _shape(cloud: Any) -> tuple[int, ...]:
    """Count a measure's rows and coordinates, as far as that can be told at a glance."""
    shape = getattr(cloud, "shape", (len(cloud),) if isinstance(cloud, list | tuple) else ())
    return (*shape, 1, 1)[:2]


def as_numbers(given: Any, name: str) -> Floats:
    """Copy to a float array, in which masked entries are NaN."""
    try:
        if np.iscomplexobj(given):
            raise InputError("complex numbers can't be used")
        if np.ma.isMaskedArray(given):
            return np.ma.filled(given.astype(np.float64), np.nan)
        return np.array(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name}{_odd_row(given)}: not an array of real numbers ({error})") from None


def _odd_row(rows: Any) -> str:
    """Locate the first row that isn't numeric, or is shaped unlike row 0."""
    for number, row in enumerate(rows if isinstance(rows, list | tuple | np.ndarray) else ()):
        try:
            if np.iscomplexobj(row) or np.array(row, dtype=np.float64).shape != np.shape(rows[0]):
                return f", row {number}"
        except (TypeError, ValueError, OverflowError):
            return f", row {number}"
    return ""
