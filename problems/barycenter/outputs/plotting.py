"""Choosing the picture that suits a result, and the plain ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from colgen import InputError
from colgen.kit import Floats, axes_for, counted
from problems.barycenter.histograms.result import HistogramResult
from problems.barycenter.inputs.geo import longitude_first
from problems.barycenter.outputs.legends import add_legend, palette
from problems.barycenter.outputs.panels import draw_image_frames, draw_images
from problems.barycenter.outputs.rasters import grid_of, input_grid
from problems.barycenter.outputs.scatter import draw_points
from problems.barycenter.result import Result


def plot(result: Result | HistogramResult | Sequence[Any], *, ax: Any = None, transport: bool = True) -> Any:
    """Draw the measures and their barycenter, or the frames of `interpolate`.

    Images get panels, and histograms on a line or without places get curves. Points get markers whose area
    follows their mass, on a line per measure in one dimension, and in the first two of more than two.

    Parameters
    ----------
    result : Result, HistogramResult, or a list of either
    ax : matplotlib Axes, optional
    transport : bool
        On a free support of points, draw lines of transport; if there are many, those of a few heavy points.

    Returns
    -------
    matplotlib Axes
    """
    if isinstance(result, Sequence) and not result:
        raise InputError("there is no frame to draw")
    ax = axes_for(ax)
    if isinstance(result, Sequence):
        _draw_frames(result, ax)
    elif _axes_of_grid(result) >= 2:
        draw_images(result, ax)
    elif isinstance(result, Result) and result.data.shape is None:
        draw_points(result, ax, transport)
    else:
        count = len(result.weights)
        colours, own_sites = palette(count), input_grid(result, 0).size != grid_of(result).size
        handles = [
            _draw(result, input_grid(result, i), colours[i], ax) for i in range(0 if own_sites else count)
        ]
        centre = _draw(result, grid_of(result), "black", ax, heavy=True)
        add_legend(ax, centre, handles, result.data.labels[: len(handles)])
        ax.set_title(f"Barycenter of {counted(count, 'histogram')}")
    return ax


def _axes_of_grid(result: Any) -> int:
    return int(result.histogram.ndim if isinstance(result, HistogramResult) else len(result.data.shape or ()))


def _draw_frames(results: Sequence[Any], ax: Any) -> None:
    captions = [f"frame {number}" for number in range(len(results))]
    if _axes_of_grid(results[0]) >= 2:
        return draw_image_frames(results, captions, ax)
    handles = [
        _draw(one, grid_of(one) if _axes_of_grid(one) else one.masses, colour, ax)
        for one, colour in zip(results, palette(len(results), ordered=True), strict=True)
    ]
    add_legend(ax, None, handles, captions, "frames")
    ax.set_title(counted(len(results), "frame"))


def _draw(result: Any, masses: Floats, colour: Any, ax: Any, *, heavy: bool = False) -> Any:
    """Draw masses on a result's sites or points: a curve along a line, and markers in the plane."""
    masses, (places, names) = masses.ravel(), _places(result, masses.size)
    ax.set_xlabel(names[0], parse_math=False)
    ax.set_ylabel(names[1] if len(names) > 1 else "mass", parse_math=False)
    if len(names) > 1:
        ax.set_aspect("equal", adjustable="datalim")
        sizes = np.minimum(masses * np.clip(60 * np.count_nonzero(masses), 0, 4000), 400)
        return ax.scatter(*places.T, s=sizes, color=colour, alpha=0.9 if heavy else 0.55, linewidths=0)
    order = places[:, 0].argsort(kind="stable")
    style = {"linewidth": 2 if heavy else 1.2, "marker": "." if len(masses) <= 40 else ""}
    return ax.plot(places[order, 0], masses[order], color=colour, **style)[0]


def _places(result: Any, count: int) -> tuple[Any, list[str]]:
    data = result.data
    given = data.support if isinstance(result, HistogramResult) else None if data.shape else result.points
    if given is None or len(given) != count:
        return np.arange(count)[:, None], ["bin"]
    order = longitude_first(data.axes) if len(data.axes) == 2 else slice(2)
    return given[:, order], data.axes[order]
