"""Results as files."""

from typing import Any

import numpy as np

from colgen.kit import (
    FilePath,
    Floats,
    ResultFormat,
    atomically,
    check_writable,
    read_document,
    write_csv,
    write_json,
)
from problems.barycenter.histograms.ground import indices
from problems.barycenter.histograms.result import HistogramResult
from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.inputs.histograms import Histograms, check_held
from problems.barycenter.outputs import geojson, rasters
from problems.barycenter.result import Result

FORMAT = ResultFormat("barycenter", 1, Result)
HISTOGRAM_FORMAT = ResultFormat("barycenter histogram", 1, HistogramResult)
SUFFIXES = (".json", ".csv", ".geojson", ".npy", ".png")


def save(result: Result | HistogramResult, path: FilePath, *, invert: bool = False) -> None:
    """Write a result, atomically, in the format that the path's suffix names: .json, .csv, .geojson, .npy or .png.

    Only JSON holds everything, and can be loaded again. The last two hold the barycenter on the input's grid.
    With `invert`, a PNG has its mass dark on white.
    """
    suffix = check_writable(path, SUFFIXES)
    if suffix == ".csv":
        write_csv(path, *(_table(result) if isinstance(result, Result) else _site_table(result)))
    elif suffix == ".npy":
        with atomically(path) as file:
            np.save(file, rasters.grid_of(result))
    elif suffix == ".png":
        rasters.write_images([result], path, invert)
    else:
        write_json(path, document(result) if suffix == ".json" else geojson.features(result))


def document(result: Result | HistogramResult) -> dict[str, Any]:
    """Give what JSON holds. The images' shape stands beside the data, where any reader of version 1 allows it."""
    if isinstance(result, HistogramResult):
        return HISTOGRAM_FORMAT.document(result)
    data = dict(vars(result.data))
    shape = data.pop("shape")
    return FORMAT.document(result) | {"data": data} | ({"shape": shape} if shape else {})


def load(path: FilePath) -> Any:
    """Read a `Result` or `HistogramResult` from the JSON that `save`, ``--out`` or ``--json`` wrote."""
    kind, shape = map(read_document(path).get, ("format", "shape"))
    converters: dict[str, Any] = {"assignment": np.array, "sites": np.array}
    converters |= dict.fromkeys(("points", "masses", "weights", "histogram"), _floats)
    converters |= dict.fromkeys(("objective", "lower_bound", "gap", "time"), float)
    if kind == f"colgen {HISTOGRAM_FORMAT.command}":
        return HISTOGRAM_FORMAT.load(path, potentials=_floats, data=_histograms, **converters)
    return FORMAT.load(path, potentials=_arrays, data=lambda data: _dataset(data, shape), **converters)


def _floats(numbers: Any) -> Floats:
    return np.array(numbers, dtype=np.float64)


def _arrays(lists: Any) -> list[Floats]:
    return list(map(_floats, lists))


def _dataset(data: Any, shape: Any) -> Dataset:
    arrays = {name: _arrays(data[name]) for name in ("points", "masses")}
    return Dataset(**data | arrays, shape=shape and tuple(map(int, shape)))


def _histograms(data: Any) -> Histograms:
    numbers = [name for name in ("masses", "support", "cost", "edges") if isinstance(data[name], list)]
    held = Histograms(**data | {name: _floats(data[name]) for name in numbers})
    check_held(held)
    return held


def _site_table(result: HistogramResult) -> tuple[list[str], list[list[float]]]:
    """One line per site, in order: its number, its place if it has one, and its mass."""
    data, masses = result.data, result.histogram.ravel().tolist()
    names: list[str] = []
    places: Any = np.zeros((len(masses), 0))
    if data.support is not None and len(data.support) == len(masses):
        names, places = data.axes, data.support
    elif result.histogram.ndim == 2:
        names, places = ["row", "column"], indices(result.histogram.shape)
    rows = zip(places.tolist(), masses, strict=True)
    return ["site", *names, "mass"], [[site, *place, mass] for site, (place, mass) in enumerate(rows)]


def _table(result: Result) -> tuple[list[str], list[list[float]]]:
    """One line per point. A label stands only inside a heading, where no spreadsheet takes 01 for a number."""
    data = result.data
    header = [
        *data.axes,
        "mass",
        *(f"{part} in {label}" for label in data.labels for part in ("row", *data.axes)),
    ]
    rows = [
        [
            *point,
            mass,
            *(
                cell
                for cloud, row in zip(data.points, served, strict=True)
                for cell in (row, *cloud[row].tolist())
            ),
        ]
        for point, mass, served in zip(
            result.points.tolist(), result.masses.tolist(), result.assignment.tolist(), strict=True
        )
    ]
    return header, rows
