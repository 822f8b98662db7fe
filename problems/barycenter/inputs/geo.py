"""Longitude and latitude as kilometres on a local map."""

import warnings

import numpy as np

from colgen import InputError
from colgen.kit import Floats, Table

LONGITUDES = ("longitude", "lon", "long", "lng")
LATITUDES = ("latitude", "lat")

EARTH_RADIUS = 6371.0088
ACCURATE_WITHIN = 1000.0
"""Kilometres from the centre within which the map stretches no distance by more than 0.42%."""


def longitude_first(axes: list[str]) -> slice:
    """Give the slice that puts two coordinates in that order, going by their names. It also puts them back."""
    first, last = (set(Table.words(axis)) for axis in (axes[0], axes[-1]))
    return slice(None, None, -1 if first & set(LATITUDES) or last & set(LONGITUDES) else 1)


def check_degrees(places: Floats, name: str) -> None:
    """Require rows of longitude and latitude."""
    if places.shape[1] != 2:
        raise InputError(
            f"{name} has {places.shape[1]} coordinates per row; places need longitude and latitude"
        )
    for row in np.flatnonzero((np.abs(places) > [360, 90]).any(axis=1))[:1]:
        raise InputError(
            f"{name}, row {row}: ({places[row, 0]:g}, {places[row, 1]:g}) is no place; "
            "give longitude and then latitude, in degrees"
        )


class LocalMap:
    """The azimuthal equidistant projection of a sphere about the centre of some places.

    It works on unit vectors, so the 180th meridian and the poles are nothing special.

    Attributes
    ----------
    reach : float
        Kilometres from the centre to the farthest place.
    """

    def __init__(self, places: Floats, order: slice) -> None:
        self._order = order  # of `longitude_first`
        x, y, z = _unit_vectors(places[:, order]).mean(axis=0)
        lon, lat = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
        up = _unit_vectors(np.degrees([[lon, lat]]))[0]
        east = np.array([-np.sin(lon), np.cos(lon), 0])
        self._frame = np.array([east, np.cross(up, east), up])
        self.reach = float(np.hypot(*self.to_kilometres(places).T).max())

    def to_kilometres(self, places: Floats) -> Floats:
        """Map (k, 2) degrees to kilometres east and north of the centre."""
        east, north, up = np.einsum("ad,kd->ak", self._frame, _unit_vectors(places[:, self._order]))
        bearing, distance = np.arctan2(north, east), EARTH_RADIUS * np.arctan2(np.hypot(east, north), up)
        return np.column_stack([distance * np.cos(bearing), distance * np.sin(bearing)])

    def to_degrees(self, points: Floats) -> Floats:
        """Map back, with longitudes from -180 to 180."""
        angle = np.hypot(*points.T) / EARTH_RADIUS
        local = np.column_stack([points / EARTH_RADIUS * np.sinc(angle / np.pi)[:, None], np.cos(angle)])
        x, y, z = np.einsum("ad,ka->dk", self._frame, local)
        return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))[:, self._order]


def warn_if_stretched(local: LocalMap | None) -> None:
    """Warn the caller of `solve` if the places are too far apart for a flat map."""
    if local is not None and local.reach > ACCURATE_WITHIN:
        warnings.warn(
            f"the places lie up to {local.reach:,.0f} km from their centre; beyond "
            f"{ACCURATE_WITHIN:,.0f} km, a flat map's distances can be too long by more than 0.4%",
            stacklevel=3,
        )


def great_circles(places: Floats, others: Floats) -> Floats:
    """Measure the kilometres from each of some (k, 2) places to each of the others."""
    from scipy.spatial.distance import cdist

    lengths = cdist(_unit_vectors(places), _unit_vectors(others))
    for row in lengths:  # a row at a time needs no second matrix
        row[:] = 2 * EARTH_RADIUS * np.arcsin(np.minimum(row / 2, 1))
    return lengths


def _unit_vectors(places: Floats) -> Floats:
    lon, lat = np.radians(places).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
