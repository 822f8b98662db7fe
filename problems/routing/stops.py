"""Instances from a table with a row for each stop."""

import re

import numpy as np

from colgen import InputError
from colgen.kit import Floats, Table
from problems.routing.dataset import Dataset

NAMES = {
    "x": ("x", "xcoord", "x coord", "easting"),
    "y": ("y", "ycoord", "y coord", "northing"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "latitude": ("latitude", "lat"),
    "demand": ("demand", "load", "quantity", "qty", "weight", "pallets", "parcels"),
    "ready": ("ready", "ready time", "earliest", "open", "opens", "tw start", "tw early", "window start"),
    "due": (
        "due",
        "due date",
        "due time",
        "latest",
        "deadline",
        "close",
        "closes",
        "tw end",
        "tw late",
        "window end",
    ),
    "service": ("service", "service time", "service duration"),
    "name": ("name", "stop", "customer", "label", "id"),
}

_EARTH_RADIUS = 6371.0
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::00)?(?: ?([ap])\.?m\.?)?", re.IGNORECASE)
_MINUTES_IN = {r"h|hrs?|hours?": 60, r"s|secs?|seconds?": 1 / 60, r"d|days?": 1440}


def from_table(table: Table, skip_missing: bool) -> Dataset:
    """The depot is the row so named, or else the first."""
    everything, columns = range(len(table.names)), dict[str, int]()
    for role, names in NAMES.items():
        named = [c for name in names for c in everything if " ".join(Table.words(table.names[c])) == name]
        for found in named[:1] if role == "name" else table.obvious(named, names, "other names"):
            columns[role] = found
    axes = next(
        (pair for pair in (("x", "y"), ("longitude", "latitude")) if columns.keys() >= set(pair)), None
    )
    if axes is None:
        raise InputError(
            f"{table.source}: a table of stops needs the columns x and y, or longitude and latitude, but "
            f"has {table.listed(everything)}"
        )
    if skip_missing:
        table.drop_incomplete([], [columns[role] for role in (*axes, "demand") if role in columns])
    labels = list(table.columns[columns["name"]]) if "name" in columns else None
    for row in [
        row for row, label in enumerate(labels or ()) if Table.fold(label) in ("total", "totals", "sum")
    ][:1]:
        raise table.fault(row, columns["name"], "marks this row as a total, not a stop; remove or rename it")
    depot = next((row for row, label in enumerate(labels or ()) if Table.fold(label) == "depot"), 0)
    order = [depot, *(row for row in range(len(table.lines)) if row != depot)]
    places = np.column_stack([table.numbers(columns[axis]) for axis in axes])[order]
    defaults = {"demand": 0.0, "ready": 0.0, "due": np.inf, "service": 0.0}
    figures = {
        role: _figures(table, columns.get(role), role, default, depot)[order]
        for role, default in defaults.items()
    }
    on_earth, timed = axes[0] == "longitude", bool(columns.keys() & {"ready", "due"})
    unused = [table.title(c) for c in everything if c not in columns.values()]
    notes = [
        "; ".join(f"{role}: {table.title(c)}" for role, c in columns.items())
        + f"; not used: {', '.join(unused)}" * bool(unused)
    ]
    notes += [f"the depot is on line {table.lines[depot]}", *["distances are great circles in km"] * on_earth]
    notes += ["one unit of distance takes one unit of time, and clock times count in minutes"] * timed
    return Dataset(
        places=places,
        demands=figures["demand"] if "demand" in columns else None,
        windows=np.column_stack([figures["ready"], figures["due"]]) if timed else None,
        service=figures["service"],
        distances=_great_circles(table, places) if on_earth else None,
        labels=labels and [labels[row] for row in order],
        notes=notes + [note for note in table.notes if "converted nothing" not in note],
    )


def _figures(table: Table, column: int | None, role: str, default: float, depot: int) -> Floats:
    """An empty cell has the default, but a customer needs a demand."""
    if column is None:
        return np.full(len(table.lines), default)
    cells = list(table.columns[column])
    empty = [row for row, cell in enumerate(cells) if cell == "" and (role != "demand" or row == depot)]
    unit = (table.units[column] if table.units else "") or re.sub(r"^[^(\[]*", "", table.names[column])
    named = [size for words, size in _MINUTES_IN.items() if re.fullmatch(words, unit.strip("()[] .").lower())]
    scales = np.full(len(cells), named[0] if named and role != "demand" else 1.0)
    for row, cell in enumerate(cells):
        if role != "demand" and (clock := _CLOCK.fullmatch(cell)):
            hour = int(clock[1]) % 12 + 12 * (clock[3] in "pP") if clock[3] else int(clock[1])
            cells[row], scales[row] = str(60 * hour + int(clock[2])), 1
    table.columns[column] = ["0" if row in empty else cell for row, cell in enumerate(cells)]
    figures = table.numbers(column) * scales
    figures[empty] = default
    return figures


def _great_circles(table: Table, places: Floats) -> Floats | None:
    if np.abs(places[:, 1]).max() > 90:
        raise InputError(f"{table.source}: a latitude is beyond 90 degrees; are the two columns swapped?")
    if len(places) > 5000:
        raise InputError(f"{table.source}: {len(places):,} stops are far past the solver's limit")
    east, north = np.radians(places).T
    half = (
        np.sin((north[:, None] - north) / 2) ** 2
        + np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(half.clip(0, 1)))
