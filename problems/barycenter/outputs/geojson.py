"""Results as GeoJSON."""

from typing import Any

import numpy as np

from colgen import InputError
from colgen.kit import Floats, Ints
from problems.barycenter.histograms.result import HistogramResult
from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.inputs.geo import check_degrees, longitude_first
from problems.barycenter.result import Result


def require_places(data: Dataset) -> None:
    """GeoJSON's coordinates are longitude and latitude."""
    for label, cloud in zip(data.labels, data.points, strict=True):
        check_degrees(cloud[:, longitude_first(data.axes)], f"GeoJSON can't be written: measure {label!r}")


def features(result: Result | HistogramResult) -> dict[str, Any]:
    """Make a point for each of the barycenter's, and a line for each transport. A site is one point."""
    numbers: Ints
    if isinstance(result, Result):
        require_places(result.data)
        points, clouds, numbers = result.points, result.data.points, np.arange(len(result.masses))
    else:
        points, numbers = _sites(result), result.sites
        clouds = [points] * len(result.weights)
    found, order = [], longitude_first(result.data.axes)
    totals, last = np.bincount(numbers, result.masses).tolist(), None
    for h, mass, rows in zip(
        numbers.tolist(), result.masses.tolist(), result.assignment.tolist(), strict=True
    ):
        here = _wrapped(points[h][order])
        if h != last:
            found.append(
                (
                    {"type": "Point", "coordinates": here},
                    {"kind": "barycenter", "point": h, "mass": totals[h]},
                )
            )
        for label, cloud, row in zip(result.data.labels, clouds, rows, strict=True):
            facts = {"kind": "transport", "point": h, "mass": mass, "measure": label, "row": row}
            found.append((_line(here, _wrapped(cloud[row][order])), facts))
        last = h
    return {
        "type": "FeatureCollection",
        "format": "colgen geojson",
        "version": 1,
        **{name: getattr(result, name) for name in ("status", "objective", "lower_bound", "gap")},
        "features": [{"type": "Feature", "geometry": shape, "properties": facts} for shape, facts in found],
    }


def _sites(result: HistogramResult) -> Floats:
    support = result.data.support
    if support is None or len(support) != result.histogram.size:
        raise InputError("GeoJSON can't be written: the sites have no longitude and latitude; give support")
    check_degrees(support[:, longitude_first(result.data.axes)], "GeoJSON can't be written: support")
    return support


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
