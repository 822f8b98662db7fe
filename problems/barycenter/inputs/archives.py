"""Measures from NumPy's files."""

import io
import zlib
from tokenize import TokenError
from typing import Any
from zipfile import BadZipFile

import numpy as np

from colgen import InputError
from colgen.kit import InputFile
from problems.barycenter.inputs.dataset import Dataset, axis_names
from problems.barycenter.inputs.layouts import is_stack_of_images, warn_of_intensities
from problems.barycenter.inputs.measures import check_cloud, check_masses
from problems.barycenter.inputs.pictures import Picture, pictures_in, stack_of

_DAMAGE = (
    ValueError,
    OSError,
    EOFError,
    AttributeError,
    TypeError,
    SyntaxError,
    TokenError,
    BadZipFile,
    zlib.error,
)


def from_npy(file: InputFile) -> list[Picture]:
    """Read a histogram, an image or a stack of images."""
    try:
        array = np.lib.format.read_array(io.BytesIO(file.content), allow_pickle=False)
    except (*_DAMAGE, MemoryError) as error:  # a damaged header can promise any size
        raise InputError(f"{file.name}: this isn't an npy file of plain numbers ({error})") from None
    return pictures_in(array, file.name)


def from_npz(file: InputFile) -> Dataset | list[Picture]:
    """Read `images` or `histograms`; or `points` with optional `masses` and `labels`; or one array per measure."""
    name, stream = file.name, file.archive()
    try:
        with np.load(stream, allow_pickle=False) as archive:
            arrays = {key: np.asarray(archive[key]) for key in archive.files}
    except _DAMAGE as error:
        raise InputError(f"{name}: this isn't an npz archive of plain arrays ({error})") from None
    return _pictures(arrays, name) or _measures(arrays, name)


def _pictures(arrays: dict[str, Any], name: str) -> list[Picture] | None:
    if len(keys := arrays.keys() - {"labels"}) != 1:
        return None
    stack = arrays[key := keys.pop()]
    named = (key, stack.ndim) in (("histograms", 2), ("histograms", 3), ("images", 3))
    if named or (key != "points" and is_stack_of_images(stack)):
        pictures = stack_of(stack, name) if stack.size else pictures_in(stack, name)
    elif key == "images" and stack.ndim == 4:
        pictures = pictures_in(stack, name)
    else:
        return None
    labels = _texts(arrays.get("labels", np.array([picture.name for picture in pictures])))
    if labels.shape != (len(pictures),):
        raise InputError(
            f"{name}: 'labels' has shape {labels.shape}, but {key!r} calls for {(len(pictures),)}"
        )
    return [picture._replace(name=str(label)) for picture, label in zip(pictures, labels, strict=True)]


def _texts(labels: Any) -> Any:
    return np.char.decode(labels, "utf-8", "backslashreplace") if labels.dtype.kind == "S" else labels


def _measures(arrays: dict[str, Any], name: str) -> Dataset:
    if [array.ndim for array in arrays.values()] == [3]:
        measures = _stacked({"points": next(iter(arrays.values()))}, name)
    else:
        measures = _stacked(arrays, name) if "points" in arrays else _one_by_one(arrays, name)
    if not measures:
        raise InputError(f"{name}: the archive holds no measure")
    clouds = [check_cloud(points, f"{name}, measure {label!r}") for label, points, _ in measures]
    if all(given is None for _, _, given in measures):
        lone = [m[1] for m in measures] if len(measures) > 1 else list(clouds[0])
        warn_of_intensities(lone, None, name)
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
    labels = None if labels is None else _texts(labels)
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
