"""Measures from images and from npz archives."""

import io
import warnings
import zlib
from typing import Any
from zipfile import BadZipFile

import numpy as np

from colgen import InputError
from colgen.kit import InputFile
from problems.barycenter.inputs.dataset import Dataset, axis_names
from problems.barycenter.inputs.measures import check_cloud, check_masses

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".pgm", ".pbm", ".ppm", ".webp")
MOST_PIXELS = 16_000_000

_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "TIFF", "PPM", "WEBP")


def from_image(file: InputFile, invert: bool) -> Dataset:
    """Make a measure with a point at each pixel that has mass. x runs right, and y up from the bottom row."""
    from PIL import Image, ImageOps, UnidentifiedImageError

    name = file.name
    try:
        with warnings.catch_warnings(action="ignore"):  # our limit on size is below Pillow's warning
            image: Any = Image.open(io.BytesIO(file.content), formats=_FORMATS)
        if image.width * image.height > MOST_PIXELS:
            raise Image.DecompressionBombError
        if getattr(image, "n_frames", 1) > 1:
            raise InputError(f"{name}: the image has {image.n_frames} frames; save each as a file of its own")
        lossy, image = image.format == "JPEG", ImageOps.exif_transpose(image)
        if image.mode.startswith(("I", "F")):  # more than 8 bits, and no transparency
            grey, opacity = np.asarray(image, dtype=np.float64), np.float64(1)
            white = 65535.0 if image.mode.startswith("I;16") else grey.max()
        else:
            pixels, white = np.asarray(image.convert("RGBA")), 255.0
            if np.ptp(pixels[pixels[..., 3] > 0, :3], axis=1).max(initial=0) > 8:
                raise InputError(f"{name}: the image is in colour; convert it to greyscale")
            grey, opacity = pixels[..., 1].astype(np.float64), pixels[..., 3] / 255
    except Image.DecompressionBombError:
        raise InputError(f"{name}: the image is past the limit of {MOST_PIXELS:,} pixels") from None
    except UnidentifiedImageError:
        raise InputError(f"{name}: this isn't a readable image; its content is of no known format") from None
    except (OSError, SyntaxError, EOFError) as error:
        raise InputError(f"{name}: this isn't a readable image ({error})") from None
    masses = ((white - grey) if invert else grey) * opacity
    if not (masses >= 0).all() or not masses.any():
        raise InputError(
            f"{name}: the image has no {'dark' if invert else 'bright'} pixel, or a negative one; see --invert"
        )
    rows, columns = masses.nonzero()
    notes = [
        f"images: {'dark' if invert else 'bright'} pixels have mass; x and y count pixels from the bottom left"
    ]
    if np.median(masses) > white / 2:
        notes.append(f"warning: {name} has mass on most of its pixels; if that is background, see --invert")
    if lossy:
        notes.append("warning: JPEG's noise gives stray pixels a little mass; PNG is exact")
    points = np.column_stack([columns, len(masses) - 1 - rows]).astype(np.float64)
    return Dataset(
        points=[points], masses=[masses[rows, columns]], labels=[name], axes=["x", "y"], notes=notes
    )


def from_npz(file: InputFile) -> Dataset:
    """Read `points` with optional `masses` and `labels`; or else one array per measure."""
    name, stream = file.name, file.archive()
    try:
        with np.load(stream, allow_pickle=False) as archive:
            arrays = {key: np.asarray(archive[key]) for key in archive.files}
    except (ValueError, OSError, EOFError, AttributeError, TypeError, BadZipFile, zlib.error) as error:
        raise InputError(f"{name}: this isn't an npz archive of plain arrays ({error})") from None
    if [array.ndim for array in arrays.values()] == [3]:  # whatever its name, it can be nothing else
        measures = _stacked({"points": next(iter(arrays.values()))}, name)
    else:
        measures = _stacked(arrays, name) if "points" in arrays else _one_by_one(arrays, name)
    if not measures:
        raise InputError(f"{name}: the archive holds no measure")
    clouds = [check_cloud(points, f"{name}, measure {label!r}") for label, points, _ in measures]
    masses = [
        check_masses(m, len(cloud), f"{name}, measure {label!r}")
        for (label, _, m), cloud in zip(measures, clouds, strict=True)
    ]
    if len({cloud.shape[1] for cloud in clouds}) > 1:
        raise InputError(
            f"{name}: its arrays differ in their number of coordinates; is one of them masses? Call it masses_NAME"
        )
    notes = [f"arrays: {', '.join(list(arrays)[:8])}{', ...' * (len(arrays) > 8)}"]
    return Dataset(
        points=clouds,
        masses=masses,
        labels=[m[0] for m in measures],
        axes=axis_names(clouds[0].shape[1]),
        notes=notes,
    )


def _stacked(arrays: dict[str, Any], name: str) -> list[tuple[str, Any, Any]]:
    for key in sorted(arrays.keys() - {"points", "masses", "labels"}):
        raise InputError(f"{name}: beside 'points' there may be only 'masses' and 'labels', not {key!r}")
    points, masses, labels = arrays["points"], arrays.get("masses"), arrays.get("labels")
    for key, shape in (("masses", points.shape[: 1 + (points.ndim == 3)]), ("labels", points.shape[:1])):
        if key in arrays and (arrays[key].shape != shape or not shape):
            raise InputError(f"{name}: {key!r} has shape {arrays[key].shape}, but 'points' calls for {shape}")
    if labels is not None and labels.dtype.kind == "S":
        labels = np.char.decode(labels, "utf-8", "backslashreplace")
    if points.ndim == 3:
        groups: Any = zip(range(len(points)) if labels is None else labels, range(len(points)), strict=True)
    elif labels is None:
        groups = [(name, ...)]
    else:
        groups = ((label, labels == label) for label in dict.fromkeys(labels.tolist()))
    return [(str(label), points[rows], None if masses is None else masses[rows]) for label, rows in groups]


def _one_by_one(arrays: dict[str, Any], name: str) -> list[tuple[str, Any, Any]]:
    clouds = {
        key.removeprefix("points_"): array for key, array in arrays.items() if not key.startswith("masses_")
    }
    for key in arrays:
        if key in ("masses", "labels", "weights"):
            raise InputError(
                f"{name}: {key!r} would be read as a measure; give one array 'points' with 'masses' and 'labels', "
                "or an array NAME for each measure with masses_NAME"
            )
        if f"points_{key}" in arrays:
            raise InputError(f"{name}: {key!r} and 'points_{key}' name the same measure; rename one")
        if key.startswith("masses_") and key.removeprefix("masses_") not in clouds:
            raise InputError(f"{name}: no array of points goes with {key!r}")
    return [(label, cloud, arrays.get(f"masses_{label}")) for label, cloud in clouds.items()]
