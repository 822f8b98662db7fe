"""The picture of routes."""

from typing import Any

import numpy as np

from colgen.kit import Floats, axes_for, counted
from problems.routing.result import Result

_MOST_LABELLED = 60


def plot(result: Result, *, ax: Any = None) -> Any:
    """Draw the routes, with the legs to and from the depot dashed. Return the matplotlib axes."""
    ax, data = axes_for(ax), result.data
    places = _layout(data.distances) if data.places is None else data.places
    for route in result.routes:
        colour = ax.plot(*places[route].T, marker="o", markersize=4)[0].get_color()
        ax.plot(*places[[route[0], 0, route[-1]]].T, color=colour, linestyle="--", linewidth=0.7, alpha=0.7)
    ax.scatter(*places[1:].T, s=10, color="0.4")
    ax.scatter(*places[0], marker="s", s=70, color="black", zorder=3)
    for stop in range(1, len(places)) if len(places) <= _MOST_LABELLED else ():
        label = data.labels[stop] if data.labels else str(stop)
        ax.annotate(
            label, places[stop], xytext=(3, 3), textcoords="offset points", fontsize=7, parse_math=False
        )
    ax.set(aspect="equal", title=f"{counted(len(result.routes), 'route')}, cost {result.objective:.7g}")
    return ax


def _layout(distances: Floats) -> Floats:
    """Find places with about these distances, by classical scaling."""
    known = np.nan_to_num(distances, posinf=distances[np.isfinite(distances)].max())
    squares = ((known + known.T) / 2) ** 2
    values, vectors = np.linalg.eigh(
        (squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()) / 2
    )
    return vectors[:, -2:] * np.sqrt(values[-2:].clip(0))
