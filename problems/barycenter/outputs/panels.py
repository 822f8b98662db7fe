"""Pictures of images side by side, on one pair of axes."""

import math
import os
from collections.abc import Sequence
from typing import Any

from colgen.kit import Floats, counted
from problems.barycenter.outputs.legends import evenly, short
from problems.barycenter.outputs.rasters import grid_of, input_grid, shades

_MOST_INPUTS, _MOST_FRAMES = 12, 25
_PITCH = 1.22  # from one panel to the next, with room for a caption


def draw_images(result: Any, ax: Any) -> None:
    """Draw some of the inputs small, and the barycenter large."""
    labels = [os.path.basename(label) for label in result.data.labels]
    labels = labels if all(labels) and len(set(labels)) == len(labels) else result.data.labels
    shown = evenly(len(labels), _MOST_INPUTS)
    columns = math.ceil(len(shown) / (rows := math.ceil(math.sqrt(len(shown)))))
    _tile(ax, [input_grid(result, i) for i in shown], [labels[i] for i in shown], columns)
    _panel(ax, grid_of(result), "barycenter", _PITCH * columns, 0, _PITCH * (rows - 1) + 1)
    some = f", {len(shown)} shown" * (len(shown) < len(labels))
    _finish(ax, f"Barycenter of {counted(len(labels), 'image')}{some}")


def draw_image_frames(results: Sequence[Any], captions: list[str], ax: Any) -> None:
    """Draw frames in rows. A square number of them, past a single row, makes a square."""
    shown = evenly(len(results), _MOST_FRAMES)
    columns = len(shown) if len(shown) <= 7 else math.ceil(math.sqrt(len(shown)))
    _tile(ax, [grid_of(results[i]) for i in shown], [captions[i] for i in shown], columns)
    _finish(ax, counted(len(results), "frame") + f", {len(shown)} shown" * (len(shown) < len(results)))


def _tile(ax: Any, images: list[Floats], captions: list[str], columns: int) -> None:
    for place, (image, caption) in enumerate(zip(images, captions, strict=True)):
        row, column = divmod(place, columns)
        _panel(ax, image, short(caption, max(10, 36 // columns)), _PITCH * column, -_PITCH * row, 1)


def _panel(ax: Any, image: Floats, caption: str, left: float, top: float, size: float) -> None:
    """Fit an image in a square. A volume is summed along its first axes."""
    image = image.reshape(-1, *image.shape[-2:]).sum(axis=0)
    height, width = (size * side / max(image.shape) for side in image.shape)
    box = left, left + width, top - height, top
    ax.imshow(shades(image), extent=box, cmap="Blues", vmin=0, vmax=1, interpolation="nearest")
    ax.update_datalim([(box[0], box[2]), (box[1], top + _PITCH - 1)])
    style = {"ha": "center", "va": "bottom", "size": 8 if size == 1 else 10, "parse_math": False}
    ax.text(left + width / 2, top + 0.01, caption, **style)


def _finish(ax: Any, title: str) -> None:
    ax.set(xlim=ax.dataLim.intervalx, ylim=ax.dataLim.intervaly, title=title)
    ax.set_axis_off()
