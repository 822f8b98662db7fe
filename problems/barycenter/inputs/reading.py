"""Measures from files."""

import os
import unicodedata
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from colgen import InputError, TableOptions
from colgen.kit import Floats, InputFile, Table, frame_table, require_number
from problems.barycenter.inputs.archives import from_npy, from_npz
from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.inputs.images import IMAGE_SUFFIXES, from_image, from_pil
from problems.barycenter.inputs.pictures import Picture, measure_of, pictures_in
from problems.barycenter.inputs.pixels import is_picture
from problems.barycenter.inputs.table_columns import OBVIOUS_NAMES, choose_columns

_NO_TABLES = (*IMAGE_SUFFIXES, ".npz", ".npy")
_TOTALS = ("total", "totals", "grand total", "sum")


def read(
    sources: Any,
    *,
    by: str | Sequence[str] = (),
    coords: str | Sequence[str] = (),
    mass: str | None = None,
    invert: bool = False,
    shrink: int = 1,
    options: TableOptions | None = None,
) -> Dataset:
    """Read measures from tables, images, NumPy's files, data frames or arrays of pixels.

    Parameters
    ----------
    sources : path, data frame, PIL image or ndarray, or a list of them
        An array is an image (height, width) or a stack (n, height, width), either with a last axis of 3 or 4
        for colours, or a histogram (bins,).
    by : column or list of columns, optional
        Rows with the same labels form a measure. The default is a single table's column "measure" or
        "group", and otherwise one measure per source.
    coords : column or list of columns, optional
    mass : column, optional
        "none" gives equal masses. Without `coords` or `mass`, obvious names are used.
    invert : bool
        Give an image's mass to its dark pixels, not its bright ones.
    shrink : int
        Add up each block of so many pixels by so many.
    options : colgen.TableOptions, optional

    Returns
    -------
    Dataset
    """
    listed = _listed(sources)
    require_number("shrink", shrink, least=1, whole=True)
    by, coords = ([names] if isinstance(names, str) else list(map(str, names)) for names in (by, coords))
    options, parts, tables = options or TableOptions(), [], False
    names: list[str] = []
    for number, source in enumerate(listed):
        is_path = isinstance(source, str | os.PathLike)
        found: Dataset | list[Picture]
        if hasattr(source, "columns") or (is_path and Path(source).suffix.lower() not in _NO_TABLES):
            wanted = [*by, *coords, mass or "", *OBVIOUS_NAMES]
            table = (
                InputFile(source, options).table(wanted)
                if is_path
                else frame_table(source, f"data frame {number}")
            )
            found = _from_table(table, by, coords, mass, len(listed) == 1, options.skip_missing)
            name, tables = table.source, True
        else:
            name = str(source) if is_path else f"{'image' if is_picture(source) else 'array'} {number}"
            if by or coords or mass:
                raise InputError(f"{name}: this is no table, so --by, --coords and --mass don't apply")
            found = _from_file(source) if is_path else _from_memory(source, name)
        if isinstance(found, Dataset) and shrink > 1:
            raise InputError(f"{name}: this holds points and not pixels, so --shrink doesn't apply")
        parts += [found] if isinstance(found, Dataset) else [measure_of(one, invert, shrink) for one in found]
        names += [name] * (len(parts) - len(names))
    data = _join(parts, names, merge=bool(by))
    if len(data.points) == 1 and tables:
        warnings.warn(
            f"{names[0]}: the table gives one measure, which is its own barycenter; "
            "name the columns that tell measures apart with --by, or by= in Python",
            stacklevel=2,
        )
    return data


def _listed(sources: Any) -> list[Any]:
    is_numeric = isinstance(sources, np.ndarray) and sources.dtype.kind not in "OSU"
    alone = is_numeric or isinstance(sources, str) or hasattr(sources, "columns") or not np.iterable(sources)
    if not (listed := [sources] if alone else list(sources)):
        raise InputError("there is no file to read")
    return listed


def _from_file(path: Any) -> Dataset | list[Picture]:
    file, suffix = InputFile(path), Path(path).suffix.lower()
    return from_npz(file) if suffix == ".npz" else from_npy(file) if suffix == ".npy" else [from_image(file)]


def _from_memory(source: Any, name: str) -> list[Picture]:
    if is_picture(source):
        return [from_pil(source, name)]
    if not hasattr(source, "__array__"):
        raise InputError(
            f"give paths, data frames, PIL images or NumPy arrays of pixels, not a {type(source).__name__}; "
            "points go straight to solve"
        )
    return pictures_in(np.asarray(source), name)


def _from_table(
    table: Table, by: Sequence[str], coords: Sequence[str], mass: str | None, alone: bool, skip_missing: bool
) -> Dataset:
    chosen = choose_columns(table, by, coords, mass, alone)
    if skip_missing:
        table.drop_incomplete(chosen.by, chosen.coords + chosen.mass)
    points = np.column_stack([table.numbers(column) for column in chosen.coords])
    masses = table.numbers(chosen.mass[0]) if chosen.mass else np.ones(len(points))
    for row in np.flatnonzero(masses < 0)[:1]:
        raise table.fault(int(row), chosen.mass[0], f"is {masses[row]:g}; masses must be zero or more")

    numbers: dict[tuple[str, ...], int] = {}
    keys = zip(*map(table.labels, chosen.by), strict=True) if chosen.by else [(table.source,)] * len(points)
    groups = np.fromiter((numbers.setdefault(key, len(numbers)) for key in keys), dtype=np.intp)
    order, cuts = groups.argsort(kind="stable"), np.bincount(groups).cumsum()[:-1]

    last = len(groups) - 1
    if (
        chosen.by
        and groups[last] not in groups[:last]
        and Table.fold(table.columns[chosen.by[0]][last]) in _TOTALS
    ):
        raise table.fault(last, chosen.by[0], "marks this row as a total, not a point; remove or rename it")

    def names(columns: list[int]) -> str:
        return ", ".join(map(table.title, columns))

    unused = [c for c in range(len(table.names)) if not any(c in role for role in chosen)]
    used = [
        f"coordinates: {names(chosen.coords)}",
        f"masses: {names(chosen.mass) or 'equal'}",
        f"measures: {'by ' + names(chosen.by) if chosen.by else 'one per file (see --by)'}",
        *([f"not used: {names(unused)}"] if unused else []),
    ]
    return Dataset(
        points=np.split(points[order], cuts),
        masses=np.split(masses[order], cuts),
        labels=[_label(key) for key in numbers],
        axes=[table.names[c] for c in chosen.coords],
        notes=["; ".join(used), *(f"{table.source}: {note}" for note in table.notes)],
    )


def _label(key: tuple[str, ...]) -> str:
    """Join a group's cells, so that different groups never get the same label."""
    return (
        key[0] if len(key) == 1 else " ".join(repr(cell) if set(cell) & set(" '\"") else cell for cell in key)
    )


def _join(parts: list[Dataset], sources: list[str], merge: bool) -> Dataset:
    """Put files together. With `merge`, a label that several files share is one measure."""
    axes = parts[0].axes
    pieces: dict[object, tuple[str, list[Floats], list[Floats]]] = {}
    for number, (part, source) in enumerate(zip(parts, sources, strict=True)):
        if len(part.axes) != len(axes):
            raise InputError(f"{source} has {len(part.axes)} coordinates, but {sources[0]} has {len(axes)}")
        theirs, ours = [Table.fold(axis) for axis in part.axes], [Table.fold(axis) for axis in axes]
        order = [theirs.index(axis) for axis in ours] if sorted(set(theirs)) == sorted(ours) else slice(None)
        for place, label in enumerate(part.labels):
            _, points, masses = pieces.setdefault(label if merge else (number, place), (label, [], []))
            points.append(part.points[place][:, order])
            masses.append(part.masses[place])
    for label, _, masses in pieces.values():
        if not any(piece.any() for piece in masses):
            raise InputError(f"measure {label!r}: every mass is zero; at least one must be positive")
    notes, shape = [*dict.fromkeys(note for part in parts for note in part.notes), *_lookalikes(parts)], None
    if all(part.shape for part in parts):
        shapes = {part.shape for part in parts}
        shape = tuple(map(max, zip(*shapes, strict=True)))
        notes += ["warning: the sizes differ; all start from the bottom left"] * (len(shapes) > 1)
    return Dataset(
        points=[np.concatenate(points) for _, points, _ in pieces.values()],
        masses=[np.concatenate(masses) for _, _, masses in pieces.values()],
        labels=[label for label, _, _ in pieces.values()],
        axes=axes,
        notes=notes,
        shape=shape,
    )


def _lookalikes(parts: list[Dataset]) -> list[str]:
    """Point out the first two labels that may be one label typed in two ways."""
    seen: dict[str, str] = {}
    for label in (label for part in parts for label in part.labels):
        other = seen.setdefault(Table.fold(unicodedata.normalize("NFKC", label)).rstrip("."), label)
        if other != label:
            return [f"warning: {other!r} and {label!r} look alike, but count as different measures"]
    return []
