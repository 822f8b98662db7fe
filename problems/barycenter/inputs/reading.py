"""Measures from files."""

import os
import unicodedata
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from colgen import InputError, TableOptions
from colgen.kit import Floats, InputFile, Table, frame_table
from problems.barycenter.inputs.archives import from_npz
from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.inputs.images import IMAGE_SUFFIXES, from_image
from problems.barycenter.inputs.table_columns import OBVIOUS_NAMES, choose_columns

_TOTALS = ("total", "totals", "grand total", "sum")


def read(
    sources: Any,
    *,
    by: str | Sequence[str] = (),
    coords: str | Sequence[str] = (),
    mass: str | None = None,
    invert: bool = False,
    options: TableOptions | None = None,
) -> Dataset:
    """Read measures from tables, greyscale images, npz archives or data frames.

    Parameters
    ----------
    sources : path or data frame, or a list of them
    by : column or list of columns, optional
        Rows with the same labels form a measure. The default is a single table's column "measure" or
        "group", and otherwise one measure per source.
    coords : column or list of columns, optional
    mass : column, optional
        "none" gives equal masses. Without `coords` or `mass`, obvious names are used.
    invert : bool
        Give an image's mass to its dark pixels, not its bright ones.
    options : colgen.TableOptions, optional

    Returns
    -------
    Dataset
    """
    listed = (
        list(sources)
        if np.iterable(sources) and not (isinstance(sources, str) or hasattr(sources, "columns"))
        else [sources]
    )
    if not listed:
        raise InputError("there is no file to read")
    by, coords = ([names] if isinstance(names, str) else list(map(str, names)) for names in (by, coords))
    options, parts, names, tables = options or TableOptions(), [], [], False
    for number, source in enumerate(listed):
        if hasattr(source, "columns"):
            table = frame_table(source, f"data frame {number}")
        elif not isinstance(source, str | os.PathLike):
            raise InputError(
                f"give paths or data frames, not a {type(source).__name__}; arrays go straight to solve"
            )
        elif (suffix := Path(source).suffix.lower()) in (*IMAGE_SUFFIXES, ".npz"):
            if by or coords or mass:
                raise InputError(f"{source}: this is no table, so --by, --coords and --mass don't apply")
            file = InputFile(source)
            parts.append(from_npz(file) if suffix == ".npz" else from_image(file, invert))
            names.append(str(source))
            continue
        elif suffix == ".npy":
            raise InputError(f"{source}: .npy isn't read; save it with numpy.savez(path, points=array)")
        else:
            table = InputFile(source, options).table([*by, *coords, mass or "", *OBVIOUS_NAMES])
        parts.append(_from_table(table, by, coords, mass, len(listed) == 1, options.skip_missing))
        names.append(table.source)
        tables = True
    data = _join(parts, names, merge=bool(by))
    if len(data.points) == 1 and tables:
        warnings.warn(
            f"{names[0]}: the table gives one measure, which is its own barycenter; "
            "name the columns that tell measures apart with --by, or by= in Python",
            stacklevel=2,
        )
    return data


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
    return Dataset(
        points=[np.concatenate(points) for _, points, _ in pieces.values()],
        masses=[np.concatenate(masses) for _, _, masses in pieces.values()],
        labels=[label for label, _, _ in pieces.values()],
        axes=axes,
        notes=[*dict.fromkeys(note for part in parts for note in part.notes), *_lookalikes(parts)],
    )


def _lookalikes(parts: list[Dataset]) -> list[str]:
    """Point out the first two labels that may be one label typed in two ways."""
    seen: dict[str, str] = {}
    for label in (label for part in parts for label in part.labels):
        other = seen.setdefault(Table.fold(unicodedata.normalize("NFKC", label)).rstrip("."), label)
        if other != label:
            return [f"warning: {other!r} and {label!r} look alike, but count as different measures"]
    return []
