"""From arrays of pixels to measures."""

from typing import Any, NamedTuple

import numpy as np

from colgen import InputError
from colgen.kit import Floats
from problems.barycenter.inputs.dataset import Dataset

MOST_PIXELS = 16_000_000

_LUMINANCE = np.array([299.0, 587.0, 114.0])  # per thousand, from ITU-R BT.601
_TINT = 8 / 255  # channels that differ by less are a grey image's, after lossy compression


class Picture(NamedTuple):
    """Each pixel's brightness, that of white, and each pixel's opacity from 0 to 1. A histogram has one axis."""

    name: str
    grey: Floats
    white: float
    opacity: Floats | float
    notes: list[str]


def pictures_in(array: Any, name: str) -> list[Picture]:
    """Take a histogram, an image or a stack of images. A last axis of 3 or 4 holds colours."""
    coloured = array.ndim > 2 and array.shape[-1] in (3, 4) and min(array.shape[-3:-1]) > 4
    axes = array.ndim - coloured
    if axes > 1 and array.shape[-1] <= 3 and not coloured and array.dtype.kind not in "ub":
        raise InputError(
            f"{name} has shape {array.shape}, which looks like points and not pixels. Arrays of points go "
            "straight to solve, or in a file by numpy.savez(path, points=array)"
        )
    if not 1 <= axes <= 3 or not array.size:
        raise InputError(
            f"{name} has shape {array.shape}; give an image (height, width), a stack (n, height, width), "
            "either with a last axis for colours, or a histogram (bins,)"
        )
    return [picture_of(array, name)] if axes < 3 else stack_of(array, name)


def stack_of(array: Any, name: str) -> list[Picture]:
    """Take pictures along the first axis. They share one white."""
    require_few_pixels(int(np.prod(array.shape[:3])), name)
    white = _white(array, name)
    return [picture_of(one, f"{name}[{i}]", white) for i, one in enumerate(array)]


def picture_of(pixels: Any, name: str, white: float | None = None) -> Picture:
    """Take one (bins,), (height, width) or (height, width, 3 or 4) array."""
    require_few_pixels(int(np.prod(pixels.shape[:2])), name)
    white = _white(pixels, name) if white is None else white
    if pixels.ndim == 3:
        return without_colour(pixels, white, name)
    return Picture(name, pixels.astype(np.float64), white, 1.0, [])


def require_few_pixels(count: int, name: str) -> None:
    """Refuse before anything is copied."""
    if count > MOST_PIXELS:
        raise InputError(f"{name}: this is past the limit of {MOST_PIXELS:,} pixels")


def _white(pixels: Any, name: str) -> float:
    if pixels.dtype.kind not in "buif":
        raise InputError(f"{name}: pixels must be real numbers, not {pixels.dtype}")
    for place in np.argwhere(~(np.isfinite(pixels) & (pixels >= 0)))[:1].tolist():
        raise InputError(
            f"{name}, at {place}: the value is {pixels[*place]:g}; it must be finite, and zero or more"
        )
    if pixels.max() > 1 and pixels.dtype.kind == "u" and pixels.itemsize <= 2:
        return float(np.iinfo(pixels.dtype).max)
    return max(1.0, float(pixels.max()))


def without_colour(pixels: Any, white: float, name: str) -> Picture:
    """Take the luminance of red, green, blue and any alpha."""
    opacity = pixels[..., 3] / white if pixels.shape[2] == 4 else np.ones(pixels.shape[:2])
    if np.ptp(pixels[opacity > 0, :3] * 1.0, axis=1).max(initial=0) <= _TINT * white:
        return Picture(name, pixels[..., 1].astype(np.float64), white, opacity, [])
    grey = np.minimum(np.einsum("hwc,c->hw", pixels[..., :3], _LUMINANCE) / 1000, white)
    return Picture(name, grey, white, opacity, ["colour images count by their luminance"])


def measure_of(picture: Picture, invert: bool, shrink: int) -> Dataset:
    """Make a measure with a point at each pixel that has mass. x runs right, and y up from the bottom row."""
    name, shade = picture.name, "dark" if invert else "bright"
    masses = ((picture.white - picture.grey) if invert else picture.grey) * picture.opacity
    if not (masses >= 0).all() or not masses.any():
        raise InputError(f"{name}: the image has no {shade} pixel, or a negative one; see --invert")
    notes = ["histograms: x counts bins from 0"]
    if masses.ndim == 2:
        notes = [
            f"images: {shade} pixels have mass; x and y count pixels from the bottom left",
            *picture.notes,
        ]
        if np.median(np.concatenate([masses[0], masses[-1], masses[:, 0], masses[:, -1]])) > masses.max() / 2:
            remedy = "leave out --invert" if invert else "give --invert"
            notes.append(f"warning: {name} has mass all along its border; if that is background, {remedy}")
    if shrink > 1:
        notes.append(f"shrunk by {shrink}: lengths are in the new {'pixels' if masses.ndim == 2 else 'bins'}")
        for axis, size in enumerate(masses.shape):
            masses = np.add.reduceat(masses, np.arange(0, size, min(shrink, size)), axis)
    places = masses.nonzero()
    points = np.column_stack(places if masses.ndim == 1 else [places[1], len(masses) - 1 - places[0]])
    return Dataset(
        points=[points.astype(np.float64)],
        masses=[masses[places]],
        labels=[name],
        axes=["x", "y"][: masses.ndim],
        notes=notes,
        shape=masses.shape,
    )
