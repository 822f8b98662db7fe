"""Measures from files."""

import os
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from colgen import InputError
from colgen.arrays import Floats
from colgen.tables import Table, TableOptions, read_table
from colgen.tables.table import fold
from problems.barycenter.roles import OBVIOUS_NAMES, assign_roles

_TOTALS = ("total", "totals", "grand total", "sum")


@dataclass(frozen=True, kw_only=True, eq=False)
class Dataset:
    """Measures as they were read.

    Attributes
    ----------
    points : list of (k_i, d) ndarray
    masses : list of (k_i,) ndarray
        As given, not normalised.
    labels : list of str
        One per measure.
    axes : list of str
        The names of the coordinates.
    notes : list of str
        Which columns were used, and what was assumed or left out.
    """

    points: list[Floats]
    masses: list[Floats]
    labels: list[str]
    axes: list[str]
    notes: list[str]


def read(
    paths: Sequence[str | os.PathLike[str]],
    *,
    by: Sequence[str] = (),
    coords: Sequence[str] = (),
    mass: str | None = None,
    options: TableOptions | None = None,
) -> Dataset:
    """Read measures from tables. A measure is the rows with the same `by` labels, or else a file."""
    options = options or TableOptions()
    expected = [*by, *coords, mass or "", *OBVIOUS_NAMES]
    parts = []
    for path in paths:
        table = read_table(path, options, expected)
        parts.append(_from_table(table, by, coords, mass, len(paths) == 1, options.skip_missing))
    return _join(parts, [str(path) for path in paths], merge=bool(by))


def _from_table(
    table: Table, by: Sequence[str], coords: Sequence[str], mass: str | None, alone: bool, skip_missing: bool
) -> Dataset:
    roles = assign_roles(table, by, coords, mass, alone)
    if skip_missing:
        table.drop_incomplete(roles.by, roles.coords + roles.mass)
    points = np.column_stack([table.numbers(column) for column in roles.coords])
    masses = table.numbers(roles.mass[0]) if roles.mass else np.ones(len(points))
    for row in np.flatnonzero(masses < 0)[:1]:
        raise table.fault(int(row), roles.mass[0], f"is {masses[row]:g}; masses must be zero or more")

    numbers: dict[tuple[str, ...], int] = {}
    keys = zip(*map(table.labels, roles.by), strict=True) if roles.by else [(table.source,)] * len(points)
    groups = np.fromiter((numbers.setdefault(key, len(numbers)) for key in keys), dtype=np.intp)
    order, cuts = groups.argsort(kind="stable"), np.bincount(groups).cumsum()[:-1]

    last = len(groups) - 1
    if roles.by and groups[last] not in groups[:last] and fold(table.columns[roles.by[0]][last]) in _TOTALS:
        raise table.fault(last, roles.by[0], "marks this row as a total, not a point; remove or rename it")

    def names(columns: list[int]) -> str:
        return ", ".join(map(table.title, columns))

    unused = [c for c in range(len(table.names)) if not any(c in role for role in roles)]
    used = [
        f"coordinates: {names(roles.coords)}",
        f"masses: {names(roles.mass) or 'equal'}",
        f"measures: {'by ' + names(roles.by) if roles.by else 'one per file (see --by)'}",
        *([f"not used: {names(unused)}"] if unused else []),
    ]
    return Dataset(
        points=np.split(points[order], cuts),
        masses=np.split(masses[order], cuts),
        labels=[_label(key) for key in numbers],
        axes=[table.names[c] for c in roles.coords],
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
        theirs, ours = [fold(axis) for axis in part.axes], [fold(axis) for axis in axes]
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
        other = seen.setdefault(fold(unicodedata.normalize("NFKC", label)).rstrip("."), label)
        if other != label:
            return [f"warning: {other!r} and {label!r} look alike, but count as different measures"]
    return []
