"""Instances from VRPLIB and Solomon files, and from tables of stops."""

import re
from collections import Counter
from typing import Any

import numpy as np

from colgen import InputError, TableOptions
from colgen.kit import FilePath, InputFile, frame_table
from problems.routing.dataset import Dataset, Vehicle
from problems.routing.stops import NAMES, from_table

_READ = {
    "name",
    "comment",
    "type",
    "dimension",
    "vehicles",
    "capacity",
    "service_time",
    "node_coord",
    "demand",
    "depot",
}
_READ |= {
    "time_window",
    "edge_weight",
    "edge_weight_type",
    "edge_weight_format",
    "node_coord_type",
    "display_data",
}
_READ |= {"display_data_type", "vehicles_fixed_cost", "vehicles_unit_distance_cost"}


def read(source: Any, *, options: TableOptions | None = None) -> Dataset:
    """Read a VRPLIB file, a Solomon file, or a table or data frame of stops. The format is told from the content."""
    if hasattr(source, "columns"):
        return from_table(frame_table(source, "the data frame"), False)
    file = InputFile(source, options)
    lines = [(number, " ".join(words)) for number, words in file.lines()]
    text = "\n".join(line for _, line in lines)
    if re.search(r"(?m)^\w+_SECTION\b", text):
        return _vrplib(file.name, lines)
    if re.search(r"(?im)^CUST NO|^NUMBER CAPACITY$", text):
        return _solomon(file.name, lines)
    return from_table(
        file.table([name for names in NAMES.values() for name in names]),
        bool(options and options.skip_missing),
    )


def read_routes(path: FilePath) -> list[list[int]]:
    """Read a .sol file, which has a line such as ``Route #1: 5 3 7`` for each."""
    routes = []
    for number, words in InputFile(path).lines():
        if words[0].lower().startswith("route"):
            if not all(word.isdecimal() for word in " ".join(words).partition(":")[2].split()):
                raise InputError(
                    f"{path}, line {number}: a route lists customers by number, as in Route #1: 5 3 7"
                )
            routes.append(list(map(int, " ".join(words).partition(":")[2].split())))
    if not routes:
        raise InputError(f"{path}: there is no line such as Route #1: 5 3 7")
    return routes


def _parsed(parse: Any, name: str, lines: list[tuple[int, str]], kind: str) -> dict[str, Any]:
    try:
        return dict(parse("\n".join(line for _, line in lines), compute_edge_weights=False))
    except (ValueError, RuntimeError, TypeError, IndexError) as error:
        raise InputError(
            f"{name}: this can't be read as a {kind} file: {' '.join(str(error).split())}"
        ) from None


def _solomon(name: str, lines: list[tuple[int, str]]) -> Dataset:
    from vrplib.parse import parse_solomon

    for stop, (number, line) in enumerate(lines[6:]):
        if not re.fullmatch(rf"{stop}( -?\d+(\.\d*)?){{6}}", line):
            raise InputError(f"{name}, line {number}: expected stop {stop} and six more numbers")
    # vrplib takes whole numbers only, so it gets the header, and the stops are read here.
    fields = _parsed(
        parse_solomon,
        name,
        [*((k, line.upper()) for k, line in lines[:6]), *[(0, "0 0 0 0 0 0 0")] * 2],
        "Solomon",
    )
    table = np.array([line.split() for _, line in lines[6:]], dtype=np.float64).reshape(-1, 7)
    columns: dict[str, Any] = {
        "places": table[:, 1:3],
        "demands": table[:, 3],
        "windows": table[:, 4:6],
        "service": table[:, 6],
    }
    return Dataset(
        **columns, vehicles=[Vehicle(fields["capacity"], fields["vehicles"])], notes=["Solomon format"]
    )


def _vrplib(name: str, lines: list[tuple[int, str]]) -> Dataset:
    from vrplib.parse import parse_vrplib

    fields = _parsed(parse_vrplib, name, _tidied(name, lines), "VRPLIB")
    for key in sorted(fields.keys() - _READ):
        raise InputError(f"{name}: {key.upper()} is not supported, and ignoring it would give wrong routes")
    kind, depots = fields.get("edge_weight_type", "EUC_2D"), np.ravel(fields.get("depot", 0)).tolist()
    if depots != [0] or kind not in ("EUC_2D", "EXPLICIT"):
        raise InputError(f"{name}: only EUC_2D or EXPLICIT distances, and one depot at node 1, are supported")
    stops = {key: fields.get(key) for key in ("node_coord", "demand", "time_window", "edge_weight")}
    for key, section in stops.items():
        if section is not None and len(section) != fields.get("dimension", len(section)):
            raise InputError(
                f"{name}: {key.upper()}_SECTION has {len(section)} nodes, but DIMENSION is {fields['dimension']}"
            )
    if stops["demand"] is None and "capacity" in fields:
        raise InputError(f"{name}: there is a CAPACITY but no DEMAND_SECTION; the file may be cut short")
    # The format's own rule is whole distances. Instances with time windows are known not to follow it.
    rounding = "round" if kind == "EUC_2D" and stops["time_window"] is None else "exact"
    return Dataset(
        places=fields.get("display_data", stops["node_coord"]),
        demands=stops["demand"],
        windows=stops["time_window"],
        service=fields.get("service_time"),
        distances=stops["edge_weight"],
        vehicles=_vehicles(name, fields),
        rounding=rounding,
        notes=["VRPLIB format"],
    )


def _tidied(name: str, lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Check what vrplib takes on trust: that sections hold numbers, in the order of the nodes. Unwrap a full matrix."""
    tidied: list[tuple[int, str]] = []
    section, node, weights = "", 0, list[str]()
    size = next(
        (int(found[1]) for _, line in lines if (found := re.fullmatch(r"DIMENSION ?: ?(\d+)", line))), 0
    )
    full = any("FULL_MATRIX" in line for _, line in lines) and size
    for number, line in lines:
        if "_SECTION" in line or line.startswith("EOF"):
            section, node = line.split()[0] * ("_SECTION" in line), 0
        elif section and not line.startswith("#"):
            node += 1
            if not re.fullmatch(r"([-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?( |$))+", line):
                raise InputError(f"{name}, line {number}: {section} holds numbers only, not {line[:40]!r}")
            if section.startswith("EDGE_WEIGHT") and full:
                weights += line.split()
                while len(weights) >= size:
                    tidied, weights = [*tidied, (number, " ".join(weights[:size]))], weights[size:]
                continue
            if not section.startswith(("EDGE_WEIGHT", "DEPOT")) and line.split()[0] != str(node):
                raise InputError(
                    f"{name}, line {number}: expected node {node} here; nodes count from 1, in order"
                )
        tidied.append((number, line))
    return tidied


def _vehicles(name: str, fields: dict[str, Any]) -> list[Vehicle]:
    figures: list[Any] = [
        fields.get("capacity"),
        fields.get("vehicles_fixed_cost", 0),
        fields.get("vehicles_unit_distance_cost", 1),
    ]
    try:
        each = Counter(zip(*(np.ravel(part).tolist() for part in np.broadcast_arrays(*figures)), strict=True))
        alike = not any(map(np.ndim, figures))
        return [
            Vehicle(capacity, fields.get("vehicles") if alike else count, fixed_cost=fixed, unit_cost=unit)
            for (capacity, fixed, unit), count in each.items()
        ]
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
