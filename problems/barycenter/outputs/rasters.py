"""Barycenters on the input's grid, as arrays and image files."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from colgen import InputError
from colgen.kit import FilePath, Floats, atomically
from problems.barycenter.histograms.result import HistogramResult
from problems.barycenter.inputs.pixels import on_pixels
from problems.barycenter.result import Result

_MILLISECONDS_PER_FRAME = 100


def require_grid(shape: tuple[int, ...] | None, suffix: str) -> None:
    """Refuse a file that input of this shape can't give."""
    if shape is None or (suffix != ".npy" and len(shape) != 2):
        kinds = "images or histograms" if suffix == ".npy" else "images"
        raise InputError(
            f"only the barycenter of {kinds} can be saved as {suffix}; --plot or plot draws any other"
        )


def grid_of(result: Result | HistogramResult, suffix: str = ".npy") -> Floats:
    """Lay the barycenter out as an input is."""
    require_grid(result.data.shape if isinstance(result, Result) else result.histogram.shape, suffix)
    return result.on_grid() if isinstance(result, Result) else result.histogram


def input_grid(result: Result | HistogramResult, i: int) -> Floats:
    """Do the same for measure i."""
    if isinstance(result, HistogramResult):
        return np.asarray(result.data.masses[i])
    assert result.data.shape is not None
    return on_pixels(result.data.points[i], result.data.masses[i], result.data.shape)


def shades(image: Floats) -> Floats:
    """Scale from 0 to 1. An exact barycenter has a few spikes, which mustn't dim the rest."""
    masses = np.sort(image, axis=None)
    return np.minimum(image / masses[masses.cumsum().searchsorted(0.95 * masses.sum())], 1)


def write_images(results: Sequence[Any], path: FilePath, invert: bool, suffix: str = ".png") -> None:
    """Write a PNG of one result, or a GIF of several. The heaviest pixel gets the full shade."""
    from PIL import Image

    images = []
    for result in results:
        grid = grid_of(result, suffix)
        levels = np.rint(255 * grid / grid.max()).astype(np.uint8)
        images.append(Image.fromarray(255 - levels if invert else levels))
    more = {"save_all": True, "append_images": images[1:], "duration": _MILLISECONDS_PER_FRAME, "loop": 0}
    with atomically(path) as file:
        images[0].save(file, suffix[1:], **more if suffix == ".gif" else {})
