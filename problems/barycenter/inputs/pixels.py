"""Between points and pixels."""

import math
import sys
from typing import Any

import numpy as np

from colgen import InputError
from colgen.kit import Floats, counted, require_memory
from problems.barycenter.inputs.measures import as_list, as_numbers


def is_picture(value: Any) -> bool:
    """Nobody has a PIL image without having imported Pillow."""
    return "PIL.Image" in sys.modules and isinstance(value, sys.modules["PIL.Image"].Image)


def on_pixels(points: Floats, masses: Floats, shape: tuple[int, ...]) -> Floats:
    """Put points on the grid of a `Dataset` with this shape."""
    image = on_grid(points, masses, [np.arange(size, dtype=np.float64) for size in reversed(shape)])
    return image if len(shape) == 1 else image.T[::-1].copy()


def on_grid(points: Floats, masses: Floats, axes: list[Floats]) -> Floats:
    """Share each point's mass among the corners of its cell, by nearness. That keeps the total and the mean."""
    cells, shares = np.zeros((1, len(points)), np.int64), masses[None]
    for axis, (places, ticks) in enumerate(zip(points.T, axes, strict=True)):
        slack = 1e-9 * (ticks[-1] - ticks[0]) + 1e-12 * np.abs(ticks).max()
        if places.min() < ticks[0] - slack or places.max() > ticks[-1] + slack:
            raise InputError(
                f"coordinate {axis} runs from {places.min():g} to {places.max():g}, but the grid only from "
                f"{ticks[0]:g} to {ticks[-1]:g}; widen the grid"
            )
        steps = np.interp(places, ticks, np.arange(len(ticks)))
        steps = np.where(np.abs(steps - steps.round()) < 1e-12, steps.round(), steps)
        lower, upper = np.floor(steps).astype(np.int64), np.ceil(steps).astype(np.int64)
        cells = np.concatenate([cells * len(ticks) + lower, cells * len(ticks) + upper])
        shares = np.concatenate([shares * (1 - (steps - lower)), shares * (steps - lower)])
    shape = tuple(map(len, axes))
    return np.bincount(cells.ravel(), shares.ravel(), int(np.prod(shape))).reshape(shape).astype(np.float64)


def check_axes(axes: Any, dimension: int) -> list[Floats]:
    """Convert a grid's values along each coordinate. On a line, one array will do."""
    listed = as_list(axes, "axes")
    listed = [listed] if dimension == 1 and listed and np.ndim(listed[0]) == 0 else listed
    arrays = [as_numbers(ticks, "axes") for ticks in listed]
    usable = (
        one.ndim == 1 and len(one) and np.isfinite(one).all() and (np.diff(one) > 0).all() for one in arrays
    )
    if len(arrays) != dimension or not all(usable):
        raise InputError(f"axes needs {counted(dimension, 'array')} of rising values, one per coordinate")
    require_memory("the grid", 16 * math.prod(map(len, arrays)), "use fewer values")
    return arrays
