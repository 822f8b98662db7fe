"""Decoding images with Pillow."""

import io
import warnings
from typing import Any

import numpy as np

from colgen import InputError
from colgen.kit import InputFile
from problems.barycenter.inputs.pictures import (
    MOST_PIXELS,
    Picture,
    picture_of,
    require_few_pixels,
    without_colour,
)

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".pgm", ".pbm", ".ppm", ".webp")

_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "TIFF", "PPM", "WEBP")
_BITS, _PHOTOMETRIC = 258, 262  # TIFF's tags
_WHITE_IS_ZERO = bytes.fromhex("0106 0003 00000001 0000")  # that tag's entry in a big-endian file
# Pillow keeps the high byte of 16-bit channels. Told the other byte order, it gives the low one.
_OTHER_BYTE = {"16B": "16L", "16L": "16B", "16N": "16B" if np.little_endian else "16L"}


def from_image(file: InputFile) -> Picture:
    """Decode an image file."""
    from PIL import Image, UnidentifiedImageError

    name = file.name
    try:
        picture = _decode(file.content, name)
    except (InputError, MemoryError):
        raise
    except Image.DecompressionBombError:
        raise InputError(f"{name}: the image is past the limit of {MOST_PIXELS:,} pixels") from None
    except UnidentifiedImageError:
        raise InputError(f"{name}: this isn't a readable image; its content is of no known format") from None
    except Exception as error:  # Pillow passes on whatever its decoders raise
        raise InputError(f"{name}: this isn't a readable image ({error})") from None
    if file.content.startswith(b"\xff\xd8"):
        picture.notes.append("warning: JPEG's noise gives stray pixels a little mass; PNG is exact")
    return picture


def from_pil(image: Any, name: str) -> Picture:
    """Take an image that is in memory. Of an animation, that is the present frame."""
    require_few_pixels(image.width * image.height, name)
    try:
        pixels = _pixels(image if image.mode.startswith(("I", "F")) else image.convert("RGBA"), None)
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: this isn't a readable image ({error})") from None
    return picture_of(pixels, name)


def _decode(content: bytes, name: str) -> Picture:
    # Pillow knows no big-endian 16-bit TIFF in which white is zero, so it is told that black is.
    negative = content.startswith(b"MM") and _WHITE_IS_ZERO in content
    image = _open(content.replace(_WHITE_IS_ZERO, _WHITE_IS_ZERO[:-1] + b"\1", 1) if negative else content)
    if getattr(image, "n_frames", 1) > 1:
        raise InputError(f"{name}: the image has {image.n_frames} frames; save each as a file of its own")
    tags, key = dict(getattr(image, "tag_v2", {})), image.info.get("transparency")
    settings = image.tile[0][3] if image.tile else ""
    raw, *more = settings if isinstance(settings, tuple) else (settings,)
    # Pillow stretches a PGM's levels, and rounds.
    levels = more[-1] if image.format == "PPM" and len(more) == 1 else None
    opacity: Any = 1.0
    notes: list[str] = []
    if image.mode.startswith(("I", "F")):
        grey, bits = _pixels(image), max(tags.get(_BITS, (32 if image.mode == "F" else 16,)))
        white, negative = 2.0**bits - 1 if bits <= 16 else grey.max(), negative or tags.get(_PHOTOMETRIC) == 0
        opacity = 1.0 if key is None else 1.0 * (grey != key)
    else:
        pixels, white = _channels(image, content, str(raw), key)
        _, grey, _, opacity, notes = without_colour(pixels, white, name)
    if levels and levels < white:
        grey, white = grey * levels / white if notes else np.round(grey * levels / white), levels
    return Picture(name, white - grey if negative else grey, white, opacity, notes)


def _channels(image: Any, content: bytes, raw: str, key: Any) -> tuple[Any, float]:
    """Give red, green, blue and alpha at their full depth, and the value of white."""
    layout, _, depth = raw.partition(";")
    if depth not in _OTHER_BYTE or layout not in ("LA", "RGB", "RGBA") or image.format == "BMP":
        if layout == "L" and depth in ("2", "4") and key is not None and key < 2 ** int(depth):
            image.info["transparency"] = key * 255 // (2 ** int(depth) - 1)  # as Pillow stretches the pixels
        return _pixels(image.convert("RGBA"), np.uint8), 255.0
    again, other = _open(content), "RGBA" if layout == "LA" else f"{layout};{_OTHER_BYTE[depth]}"
    again.tile = [_with_raw_mode(tile, other) for tile in again.tile]
    low = _pixels(again, np.uint16)
    pixels = 256 * _pixels(image, np.uint16) + (low[..., [1, 1, 1, 3]] if layout == "LA" else low)
    if layout == "RGB":
        pixels = np.dstack([pixels, 65535 * (pixels != (key or -1)).any(axis=2).astype(np.uint16)])
    return pixels, 65535.0


def _with_raw_mode(tile: Any, raw: str) -> Any:
    settings = raw if isinstance(tile[3], str) else (raw, *tile[3][1:])
    return getattr(tile, "_make", tuple)([*tile[:3], settings])


def _open(content: bytes) -> Any:
    from PIL import Image

    with warnings.catch_warnings(action="ignore"):  # our limit on size is below Pillow's warning
        image = Image.open(io.BytesIO(content), formats=_FORMATS)
    if image.width * image.height > MOST_PIXELS:
        raise Image.DecompressionBombError
    return image


def _pixels(image: Any, kind: Any = np.float64) -> Any:
    from PIL import ImageOps

    return np.asarray(ImageOps.exif_transpose(image), dtype=kind)
