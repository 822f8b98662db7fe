"""Checking and normalising the arguments of `solve_histograms`."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from colgen import InputError
from colgen.kit import Floats, counted, require_memory, unknown_name
from problems.barycenter.inputs.dataset import Dataset, axis_names
from problems.barycenter.inputs.geo import check_degrees, longitude_first
from problems.barycenter.inputs.graphs import edges_of, is_graph
from problems.barycenter.inputs.layouts import column_names
from problems.barycenter.inputs.measures import (
    LARGEST_COORDINATE,
    as_list,
    as_numbers,
    check_cloud,
    check_measures,
    normalised,
)
from problems.barycenter.inputs.pixels import is_picture, on_pixels
from problems.barycenter.inputs.reading import read

COSTS = ("squared-distance", "distance", "city-block", "great-circle", "squared-great-circle")
_SPELLINGS = {name.replace("-", ""): name for name in COSTS} | {
    "sqeuclidean": COSTS[0],
    "euclidean": COSTS[1],
}
_NOISE = 1e-12  # of the largest mass: what other solvers leave in empty bins, with either sign
_TRANSPOSE = "if there is one histogram per column, as in POT's A, pass A.T"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Histograms:
    """The input of a fixed-support barycenter.

    Attributes
    ----------
    masses : (n, ...) ndarray
        Each histogram sums to 1.
    support : (bins, d) ndarray or None
    cost : str, or (sites, bins) ndarray
    edges : (k, 3) ndarray or None
        For a graph: the bin that each arc leaves, the bin that it enters, and its length.
    labels, axes, notes : list of str
        As in a `Dataset`.
    """

    masses: Floats
    support: Floats | None
    cost: str | Floats
    edges: Floats | None
    labels: list[str]
    axes: list[str]
    notes: list[str] = field(default_factory=list)

    @property
    def flat(self) -> Floats:
        """The masses as (n, bins)."""
        return self.masses.reshape(len(self.masses), -1)

    @property
    def site_shape(self) -> tuple[int, ...]:
        """The barycenter's shape."""
        on_the_bins = isinstance(self.cost, str) or len(self.cost) == self.masses[0].size
        return self.masses.shape[1:] if on_the_bins else (len(self.cost),)


def check_histograms(histograms: Any, support: Any, cost: Any) -> Histograms:
    """Errors count histograms and bins from 0."""
    named, axes = _dataset(histograms), column_names(support)
    if named is not None:
        masses, places = _on_bins(named)
        if places is not None:
            if support is not None:
                raise InputError("the dataset's points are its bins; leave out support")
            support, axes = places, named.axes
    else:
        masses = _stacked(histograms)
    graph = cost if is_graph(cost) else support if is_graph(support) else None
    if graph is not None and graph is cost:
        cost = "distance"
    support = None if support is None or support is graph else _check_support(support, masses.shape)
    cost = cost_name(cost) if cost is None or isinstance(cost, str) else _check_matrix(cost, masses.shape)
    if graph is not None:
        _require_bins(len(graph), masses.shape, f"the graph has {counted(len(graph), 'node')}")
        if not isinstance(cost, str) or cost not in COSTS[:2]:
            raise InputError("on a graph, the cost is 'distance' or 'squared-distance', along shortest paths")
    elif isinstance(cost, str) and "circle" in cost:
        if support is None:
            raise InputError(f"the cost {cost!r} needs support: each bin's longitude and latitude")
        check_degrees(support[:, longitude_first(axes or [""])], "support")
    if named is None:
        _warn_of_layout(masses)
    return Histograms(
        masses=_check_masses(masses),
        support=support,
        cost=cost,
        edges=None if graph is None else edges_of(graph),
        labels=list(named.labels) if named else [str(i) for i in range(len(masses))],
        axes=list(axes) or ([] if support is None else axis_names(support.shape[1])),
        notes=list(named.notes) if named else [],
    )


def _dataset(histograms: Any) -> Dataset | None:
    if isinstance(histograms, list | tuple) and any(map(is_picture, histograms)):
        return read(histograms)
    return check_measures(histograms, None, None).data if isinstance(histograms, Dataset) else None


def _on_bins(data: Dataset) -> tuple[Floats, Floats | None]:
    """Images stay on their pixels. Other measures go on the points that any of them has."""
    if data.shape is not None:
        _require_room(len(data.points), math.prod(data.shape))
        return np.array(
            [on_pixels(*one, data.shape) for one in zip(data.points, data.masses, strict=True)]
        ), None
    places, bins = np.unique(np.concatenate(data.points) + 0.0, axis=0, return_inverse=True)
    _require_room(len(data.points), len(places))
    parts = np.split(bins.ravel(), np.cumsum([len(one) for one in data.points])[:-1])
    return np.array([np.bincount(*one, len(places)) for one in zip(parts, data.masses, strict=True)]), places


def _stacked(histograms: Any) -> Floats:
    if hasattr(histograms, "toarray"):
        _require_room(*histograms.shape)
        histograms = histograms.toarray()
    listed = as_list(histograms.to_numpy() if hasattr(histograms, "columns") else histograms, "histograms")
    if not listed:
        raise InputError("histograms is empty; give one row per histogram")
    _require_room(len(listed), as_numbers(listed[0], "histogram 0").size)
    arrays = [as_numbers(one, f"histogram {i}") for i, one in enumerate(listed)]
    for i, array in enumerate(arrays):
        if not array.ndim or not array.size:
            raise InputError(f"histogram {i} has no bins; give an (n, bins) array, or (n, height, width)")
        if array.shape != arrays[0].shape:
            raise InputError(
                f"histogram {i} has shape {array.shape}, but histogram 0 has {arrays[0].shape}; all need the same bins"
            )
    return np.array(arrays)


def _require_room(count: int, bins: int) -> None:
    what = f"a barycenter of {counted(count, 'histogram')} of {counted(bins, 'bin')}"
    require_memory(what, 120 * count * bins, "use fewer bins, or shrink the images")


def _check_masses(masses: Floats) -> Floats:
    for i, histogram in enumerate(masses):
        usable = np.isfinite(histogram)
        usable &= histogram >= -_NOISE * histogram.max(where=usable, initial=0)
        for place in np.argwhere(~usable)[:1].tolist():
            raise InputError(
                f"histogram {i}, bin {tuple(place) if place[1:] else place[0]}: mass is "
                f"{histogram[tuple(place)]:g}; masses must be finite, and zero or more"
            )
        if not histogram.any():
            hint = f"; {_TRANSPOSE}" * (masses.ndim == 2 and len(masses) > len(histogram))
            raise InputError(f"histogram {i}: every mass is zero; at least one must be positive{hint}")
        masses[i] = normalised(histogram.clip(min=0))
    return masses


def _warn_of_layout(masses: Floats) -> None:
    if masses.ndim == 2 and np.isfinite(masses).all():
        by_column, by_row = (np.allclose(masses.sum(axis), 1, rtol=0, atol=1e-5) for axis in (0, 1))
        if by_column and not by_row and len(masses) > 1:
            warnings.warn(
                f"each row is taken for a histogram, but the columns sum to 1; {_TRANSPOSE}", stacklevel=4
            )
    elif masses.ndim == 4 and masses.shape[3] in (3, 4) and min(masses.shape[1:3]) > 8:
        warnings.warn(
            f"histograms of shape {masses.shape[1:]} are taken for volumes; if they are colour images, "
            "pass them through barycenter.read",
            stacklevel=4,
        )


def _require_bins(count: int, shape: tuple[int, ...], claim: str, hint: str = "") -> None:
    if count != (bins := math.prod(shape[1:])):
        hint = _TRANSPOSE if len(shape) == 2 and count == shape[0] else hint or "they must agree"
        raise InputError(f"histograms has shape {shape}, so {counted(bins, 'bin')} each, but {claim}; {hint}")


def _check_support(support: Any, shape: tuple[int, ...]) -> Floats:
    array = as_numbers(support, "support")
    if len(shape) > 2 and shape[1:] in (array.shape, array.shape[:-1]):
        array = array.reshape(math.prod(shape[1:]), -1)
    if array.ndim > 2:
        raise InputError(
            f"support has shape {array.shape}; give (bins, d), or the shape of a histogram and then d"
        )
    array = check_cloud(array, "support")
    _require_bins(len(array), shape, f"support has {counted(len(array), 'row')}", "give one row per bin")
    return array


def cost_name(name: str | None) -> str:
    """Give the one of `COSTS` that a spelling stands for."""
    letters = "".join(filter(str.isalpha, COSTS[0] if name is None else name)).lower()
    if letters not in _SPELLINGS:
        raise unknown_name("cost", str(name), COSTS)
    return _SPELLINGS[letters]


def _check_matrix(cost: Any, shape: tuple[int, ...]) -> Floats:
    if callable(cost) or hasattr(cost, "toarray"):
        raise InputError("cost must be a dense matrix, a name or a networkx graph")
    require_memory(
        "the cost matrix", 17 * getattr(cost, "size", 0), "use fewer bins, or a named cost on a grid"
    )
    array = as_numbers(cost, "cost")
    if array.ndim != 2 or not array.size:
        raise InputError(f"cost has shape {array.shape}; give a (sites, bins) matrix")
    hint = "if it has one row per bin, pass cost.T" * (len(array) == math.prod(shape[1:]))
    if hint and array.shape[1] == shape[0] != len(array):  # either could be meant
        raise InputError(
            f"histograms has shape {shape} and cost {array.shape}; {_TRANSPOSE}, or else pass cost.T"
        )
    _require_bins(array.shape[1], shape, f"cost has {counted(array.shape[1], 'column')}", hint)
    if not max(array.max(), -array.min()) <= LARGEST_COORDINATE:
        row, column = np.argwhere(~(np.abs(array) <= LARGEST_COORDINATE))[0]
        raise InputError(
            f"cost, row {row}, column {column} is {array[row, column]}; costs must be finite, and at most "
            f"{LARGEST_COORDINATE:g} in size. Give a forbidden move a large cost"
        )
    return array


def check_held(data: Histograms) -> None:
    """Refuse a saved input that `check_histograms` can't have made."""
    bins, cost, support, edges = data.flat.shape[1], data.cost, data.support, data.edges
    if (
        data.masses.ndim < 2
        or len(data.labels) != len(data.masses)
        or not np.allclose(data.flat.sum(axis=1), 1)
    ):
        raise InputError("its histograms need a label each, and a sum of 1")
    _check_masses(data.masses.copy())
    if not isinstance(cost, str):
        _check_matrix(cost, data.masses.shape)
    elif cost not in COSTS or (
        "circle" in cost and np.shape(support if support is not None else ()) != (bins, 2)
    ):
        raise InputError(f"the cost {cost!r} doesn't suit it")
    if support is not None and _check_support(support, data.masses.shape).shape != (bins, len(data.axes)):
        raise InputError("its support needs one column per axis")
    if (
        edges is not None
        and edges.size
        and not (edges.shape[1:] == (3,) and edges.min() >= 0 and edges[:, :2].max() < bins)
    ):
        raise InputError("its graph names bins that don't exist")
