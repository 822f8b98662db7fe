"""What each column of a cut list means."""

import dataclasses
import re
from collections.abc import Sequence

from colgen import InputError
from colgen.kit import Table
from problems.cutting_stock.inputs.dataset import Dataset, gather
from problems.cutting_stock.inputs.lengths import UNIT, is_typed, unit_named

_WIDTHS = ("width", "widths", "length", "lengths", "len", "l", "size", "sizes")
_CUTS = tuple(
    f"{what} {width}" for what in ("cut", "cutting", "finished", "piece", "part") for width in _WIDTHS
)
_DEMANDS = ("demand", "demands", "quantity", "qty", "count", "pieces", "number", "amount")
_REQUIRED = tuple(
    f"{noun}{word}" for noun in ("", "qty ", "quantity ") for word in ("required", "req", "reqd", "needed")
)
_ALSO_DEMANDS = ("pcs", "pc", "copies", "no of pieces", "number of pieces", *_REQUIRED)
_LABELS = ("label", "part", "part name", "name", "description", "item", "mark", "part no", "id", "ref")
_MATERIALS = ("material", "materials", "material type", "species", "wood", "profile")
HEADINGS = (*_WIDTHS, *_CUTS, *_DEMANDS, *_ALSO_DEMANDS)

_UNIT_IN_HEADING = re.compile(
    rf"(?:[\s_,/]+(?:in\s+)?({UNIT})|\s*[(\[]\s*(?:in\s+)?({UNIT})\s*[)\]])$", re.IGNORECASE
)
_UNIT_IN_CELL = re.compile(rf"([0-9][0-9.,\s]*?)(\s?(?:{UNIT}))", re.IGNORECASE)
_LIKE_A_NUMBER = re.compile(r"\W*(?:(?:ca|approx|about)\W*)?[0-9¼-¾⅐-⅞]", re.IGNORECASE)
_TOTAL = re.compile(
    r"(?:(?:grand |sub[ -]?)?totals?|sum)(?: (?:pieces|parts|length|qty|quantity|cuts))?:?", re.IGNORECASE
)
_PIECES = re.compile(r"^[x×] ?(?=\d)|(?<=\d) ?(?:[x×]|pcs?\.?|pieces?|ea\.?|off)$", re.IGNORECASE)


def cut_list(
    table: Table,
    *,
    width: str | None,
    demand: str | None,
    label: str | None,
    by: str | None,
    skip_missing: bool,
) -> Dataset:
    """Read a table's columns. The arguments name those that aren't obvious. Demands are still text."""
    widths, demands = ([table.find(name)] if name else [] for name in (width, demand))
    free = [c for c in range(len(table.names)) if c not in widths + demands]
    labels = _chosen(table, label, free if len(table.names) > 1 else [], _LABELS)[:1]
    materials = _chosen(table, by, [c for c in free if c not in labels], _MATERIALS)
    free = [c for c in free if c not in labels + materials]
    widths, demands = _widths_and_demands(table, widths, demands, free)
    free = [c for c in free if c not in widths + demands and any(table.columns[c])]
    units = [c for c in free if _holds_units(table, c, widths[0])][:1]
    inches = [c for c in free if _are_inches(table, c, widths[0])]
    free = [c for c in free if c not in units + inches]
    if label is None and not table.has_header and len(free) == 1:
        labels, free = free, []
    if skip_missing:
        table.drop_incomplete(materials + units, widths + demands)
    _refuse_totals(table, [*labels, *materials, *free, *widths])
    lengths, counts = _lengths(table, widths[0]), _counts(table, demands[0], labels) if demands else None
    for column in inches:
        lengths = [
            f"{feet}' {rest}\""
            for feet, rest in zip(lengths, _lengths(table, column, blank="0"), strict=True)
        ]
    for column in units:
        lengths = [f"{length} {unit}" for length, unit in zip(lengths, table.labels(column), strict=True)]
    roles = {
        "widths": widths + inches,
        "demands": demands,
        "labels": labels,
        "materials": materials,
        "not used": free,
    }
    used = {role: ", ".join(map(table.title, columns)) for role, columns in roles.items() if columns}
    note = "; ".join(
        f"{role}: {names}" for role, names in ({"widths": "", "demands": "one of each"} | used).items()
    )
    return gather(
        lengths,
        demands=counts,
        notes=[note, *(one for one in table.notes if "converted nothing" not in one)],
        labels=table.columns[labels[0]] if labels else None,
        materials=list(map(" ".join, zip(*map(table.labels, materials), strict=True))) or None,
        unit=_unit(table, widths[0]),
    )


def _chosen(table: Table, given: str | None, among: list[int], known: Sequence[str]) -> list[int]:
    """Find the columns that a flag names, or else those with a `known` name, in that order."""
    if given is None:
        return [
            c
            for name in known
            for c in among
            if " ".join(table.words(table.names[c])) == name and any(table.columns[c])
        ]
    if table.fold(given) in map(table.fold, table.names):
        return [table.find(given)]
    return [] if given.casefold() == "none" else [table.find(name) for name in given.split(",")]


def _widths_and_demands(
    table: Table, widths: list[int], demands: list[int], free: list[int]
) -> tuple[list[int], list[int]]:
    bare = dataclasses.replace(table, names=[_UNIT_IN_HEADING.sub("", name) for name in table.names])
    if len(set(bare.names)) < len(bare.names):  # errors must tell the columns apart
        bare = table
    for names in (_CUTS, _WIDTHS, ("feet", "ft")):
        widths = widths or bare.obvious(free, names, "--width")
    free = [c for c in free if c not in widths and not (widths and _are_inches(table, c, widths[0]))]
    if not demands:  # beside Qty, Required may be a date
        usual = table.obvious(free, _DEMANDS, "--demand")
        among = [c for c in free if not usual or c in usual or table.looks_numeric(c)]
        demands = table.obvious(among, _DEMANDS + _ALSO_DEMANDS, "--demand")
        prices = [c for c in free if {"price", "cost", "rate"} & set(table.words(table.names[c]))]
        if prices and demands and table.words(table.names[demands[0]]) == ["amount"]:  # it may be money
            demands = []
    # A column that only looks like numbers is a candidate too, so its neighbour never stands in for it.
    rest = [
        c for c in free if c not in demands and (table.looks_numeric(c) or _begins_with_numbers(table, c))
    ]
    times = any(set(table.columns[c]) <= set("xX×@*") for c in free)  # 4 x 600 and 600 x 4 are both usual
    if not table.has_header and len(rest) == 2 and not (widths or demands):
        typed = [c for c in rest if any(map(is_typed, table.columns[c]))]
        widths = typed[:1] or rest[: not times]
    if not widths and len(rest) == 1:
        widths = rest
    rest = [c for c in rest if c not in widths]
    if widths and not demands and not table.has_header and len(rest) == 1:
        demands, rest = rest, []
    if widths and rest and not demands and not _are_sizes(bare, rest):
        raise InputError(
            f"{table.source}: does one of {table.listed(rest)} hold the quantities? Name it with --demand"
        )
    if not widths or widths == demands:
        raise InputError(
            f"{table.source}: which of {table.listed(range(len(table.names)))} hold the widths and the demands? "
            "Name them with --width and --demand"
        )
    if table.has_header and _LIKE_A_NUMBER.match(name := table.names[widths[0]]) and not name.isdecimal():
        raise InputError(f"{table.source}: {name!r} is neither a heading nor a clear length; mend it")
    return widths, demands


def _are_sizes(table: Table, columns: list[int]) -> bool:
    """Say whether all these columns are a piece's other dimensions, and so no quantities."""
    return all(
        " ".join(table.words(table.names[c])) in (*_WIDTHS, "thickness", "height", "depth") for c in columns
    )


def _begins_with_numbers(table: Table, column: int) -> bool:
    filled = [cell for cell in table.columns[column][:200] if cell]
    return 2 * sum(bool(_LIKE_A_NUMBER.match(cell)) for cell in filled) >= len(filled) > 0


def _holds_units(table: Table, column: int, widths: int) -> bool:
    """Say whether a column gives each length's unit."""
    named = table.words(table.names[column]) in (["unit"], ["units"], ["uom"])
    return (named or column == widths + 1) and all(map(unit_named, filter(None, set(table.columns[column]))))


def _are_inches(table: Table, column: int, widths: int) -> bool:
    """Say whether a column has the inches that go with the feet before it."""
    plain = set(table.words(table.names[column])) <= {
        "in",
        "inch",
        "inches",
        "and",
        *table.words(table.names[widths]),
    }
    return column == widths + 1 and plain and (_unit(table, widths), _unit(table, column)) == ("ft", "in")


def _refuse_totals(table: Table, columns: list[int]) -> None:
    for column in columns:
        for row, cell in enumerate(table.columns[column]):
            if _TOTAL.fullmatch(cell):
                raise table.fault(row, column, f"is {cell!r}, so this row seems to be a total; remove it")


def _counts(table: Table, column: int, labels: list[int]) -> list[str]:
    """Read quantities, also as "4 pcs". A last row that alone has no label must not be their sum."""
    table.columns[column] = [
        _PIECES.sub("", cell) if _PIECES.search(cell) else cell for cell in table.columns[column]
    ]
    *others, last = map(float, counts := table.numerals(column))
    for names in (table.columns[c] for c in labels):
        if len(others) > 1 and last == sum(others) and not names[-1] and all(names[:-1]):
            raise table.fault(
                -1, column, "is the sum of those above, and the row has no label; remove it, or label it"
            )
    return counts


def _lengths(table: Table, column: int, blank: str = "") -> list[str]:
    """Let the table settle decimal marks, also before a unit. Other typed lengths are left for `Notation`."""
    numerals, endings, typed = [cell or blank for cell in table.columns[column]], {}, {}
    for row, cell in enumerate(numerals):
        if found := _UNIT_IN_CELL.fullmatch(cell[:61]):
            numerals[row], endings[row] = found.groups()
        elif _LIKE_A_NUMBER.match(cell) and re.search(
            r"[^\d\s.,'\u2019eE+\-\uff0b-\uff0e\u2212]|\d-\d", cell
        ):
            numerals[row], typed[row] = "1", cell
    columns = [numerals if c == column else cells for c, cells in enumerate(table.columns)]
    in_mm = "mm" in (
        _unit(table, column),
        *map(unit_named, set(endings.values())),
    )  # 1.200 mm may be over a metre
    spelt = dataclasses.replace(table, columns=columns, semicolons=table.semicolons or in_mm).numerals(column)
    return [typed.get(row) or number + endings.get(row, "") for row, number in enumerate(spelt)]


def _unit(table: Table, column: int) -> str | None:
    """Find the unit in a column's heading, or below it."""
    name, below = table.names[column], table.units[column] if table.units else ""
    if found := _UNIT_IN_HEADING.search(name):
        return unit_named(found[1] or found[2]) or None
    bracketed = set(map(unit_named, re.findall(r"[^\W\d]+", re.sub(r"^[^(\[]*", "", name)))) - {""}
    if len(bracketed) == 1:
        return bracketed.pop()
    return unit_named(name) or unit_named(below.strip("()[] ")) or None
