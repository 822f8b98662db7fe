"""Deciding which columns of a table hold the groups, the coordinates and the masses."""

from collections.abc import Sequence
from typing import NamedTuple

from colgen import InputError
from colgen.kit import Table
from problems.barycenter.inputs.geo import LATITUDES, LONGITUDES

_AXES = ((("x",), ("y",), ("z",)), (LONGITUDES, LATITUDES), (("easting",), ("northing",)))
_MASSES = ("mass", "masses", "weight", "weights", "count", "demand", "probability")
_GROUPS = ("measure", "group")
_ROW_NUMBERS = ("", "id", "index", "unnamed")

OBVIOUS_NAMES = (*(word for system in _AXES for axis in system for word in axis), *_MASSES, *_GROUPS)


class ChosenColumns(NamedTuple):
    """Positions of columns."""

    by: list[int]
    coords: list[int]
    mass: list[int]  # none or one


def choose_columns(
    table: Table, by: Sequence[str], coords: Sequence[str], mass: str | None, alone: bool
) -> ChosenColumns:
    """Use the columns that were named, and find the obvious ones for the other roles.

    `alone` says that the table is the whole input, and so should hold several measures.
    """
    equal_masses = mass == "none" and "none" not in table.names
    chosen = ChosenColumns(
        *(
            [table.find(name) for name in names]
            for names in (by, coords, [] if equal_masses or not mass else [mass])
        )
    )
    named = [column for role in chosen for column in role]
    for column in (column for column in named if named.count(column) > 1):
        raise InputError(f"{table.source}: column {table.names[column]!r} is named twice; give each one role")

    def free() -> list[int]:
        return [c for c in range(len(table.names)) if not any(c in role for role in chosen)]

    if alone and not by:
        chosen.by.extend(table.obvious(free(), _GROUPS, "--by"))
    if not mass:
        chosen.mass.extend(table.obvious(free(), _MASSES, "--mass"))
    if not table.has_header and not coords and ((alone and not by) or (not mass and len(free()) > 2)):
        raise InputError(
            f"{table.source}: there is no header to say what the {len(table.names)} columns are; "
            "name them by number, as in --by 1 --coords 2,3 --mass 4"
        )
    if not coords:
        chosen.coords.extend(_coordinates(table, free()))
    return chosen


def _coordinates(table: Table, free: list[int]) -> list[int]:
    systems = []
    for system in _AXES:
        axes = [[c for c in free if set(table.words(table.names[c])) & set(axis)] for axis in system]
        if axes[0] and axes[1]:
            systems.append(axes)
    if len(systems) > 1 or any(len(axis) > 1 for axes in systems for axis in axes):
        found = [c for axes in systems for axis in axes for c in axis]
        raise InputError(
            f"{table.source}: {table.listed(found)} could all be coordinates; choose with --coords"
        )
    if systems:
        return [c for axis in systems[0] for c in axis]
    rest = [c for c in free if (table.words(table.names[c]) or [""])[0] not in _ROW_NUMBERS]
    numeric = [c for c in rest if table.looks_numeric(c)]
    # One numeric column, or a run such as x1, x2, x3, can be nothing else.
    stems = {table.names[c].casefold().rstrip("0123456789") for c in numeric}
    if len(stems) == 1 and (table.has_header or numeric == rest):
        return numeric
    raise InputError(
        f"{table.source}: which of {table.listed(free)} are the coordinates? Name them with --coords"
        if free
        else f"{table.source}: no column is left for the coordinates"
    )
