"""Results as JSON, CSV and GeoJSON."""

from typing import Any

import numpy as np

from colgen.kit import FilePath, Floats, ResultFormat, check_writable, write_csv, write_json
from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.inputs.geo import check_degrees, longitude_first
from problems.barycenter.result import Result

FORMAT = ResultFormat("barycenter", 1, Result)
SUFFIXES = (".json", ".csv", ".geojson")


def save(result: Result, path: FilePath) -> None:
    """Write a result, atomically, in the format that the path's suffix names: .json, .csv or .geojson.

    Only JSON holds everything, and can be loaded again.
    """
    suffix = check_writable(path, SUFFIXES)
    if suffix == ".csv":
        write_csv(path, *_table(result))
    else:
        write_json(path, FORMAT.document(result) if suffix == ".json" else _features(result))


def load(path: FilePath) -> Result:
    """Read a result from the JSON that `save`, ``--out`` or ``--json`` wrote."""
    converters: dict[str, Any] = {"assignment": np.array, "potentials": _arrays, "data": _dataset}
    converters |= dict.fromkeys(("points", "masses", "weights"), _floats)
    return FORMAT.load(path, **converters | dict.fromkeys(("objective", "lower_bound", "gap", "time"), float))


def _floats(numbers: Any) -> Floats:
    return np.array(numbers, dtype=np.float64)


def _arrays(lists: Any) -> list[Floats]:
    return list(map(_floats, lists))


def _dataset(data: Any) -> Dataset:
    return Dataset(**data | {name: _arrays(data[name]) for name in ("points", "masses")})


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


def require_places(data: Dataset) -> None:
    """GeoJSON's coordinates are longitude and latitude."""
    for label, cloud in zip(data.labels, data.points, strict=True):
        check_degrees(cloud[:, longitude_first(data.axes)], f"GeoJSON can't be written: measure {label!r}")


def _features(result: Result) -> dict[str, Any]:
    require_places(result.data)
    features, order = [], longitude_first(result.data.axes)
    for h, (point, mass) in enumerate(zip(result.points, result.masses.tolist(), strict=True)):
        here = _wrapped(point[order])
        features.append(
            ({"type": "Point", "coordinates": here}, {"kind": "barycenter", "point": h, "mass": mass})
        )
        for label, cloud, row in zip(
            result.data.labels, result.data.points, result.assignment[h].tolist(), strict=True
        ):
            facts = {"kind": "transport", "point": h, "mass": mass, "measure": label, "row": row}
            features.append((_line(here, _wrapped(cloud[row][order])), facts))
    return {
        "type": "FeatureCollection",
        "format": "colgen geojson",
        "version": 1,
        **{name: getattr(result, name) for name in ("status", "objective", "lower_bound", "gap")},
        "features": [
            {"type": "Feature", "geometry": shape, "properties": facts} for shape, facts in features
        ],
    }


def _wrapped(place: Any) -> list[float]:
    lon, lat = place.tolist()
    return [lon if abs(lon) <= 180 else (lon + 180) % 360 - 180, lat]


def _line(start: list[float], end: list[float]) -> dict[str, Any]:
    """Cut a line at the 180th meridian, or a map would draw it round the world."""
    if abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = 180.0 if start[0] > 0 else -180.0
    latitude = start[1] + (end[1] - start[1]) * (edge - start[0]) / (end[0] + 2 * edge - start[0] or 1)
    return {"type": "MultiLineString", "coordinates": [[start, [edge, latitude]], [[-edge, latitude], end]]}
