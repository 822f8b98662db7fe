"""Orders from files: BPPLIB's two formats, and tables."""

import re
from dataclasses import dataclass

from colgen import InputError, TableOptions
from colgen.kit import FilePath, InputFile, Table
from problems.cutting_stock.order import check_order

_WIDTHS = ("width", "widths", "length", "lengths", "size", "sizes")
_DEMANDS = ("demand", "demands", "quantity", "qty", "count", "pieces", "number", "amount")


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """An order as it was read, with numbers as exact text, and notes on what was assumed."""

    widths: list[str]
    demands: list[int]
    capacity: str
    notes: list[str]


def read(
    path: FilePath,
    *,
    capacity: float | str | None = None,
    width: str | None = None,
    demand: str | None = None,
    options: TableOptions | None = None,
) -> Dataset:
    """Read a BPPLIB file, or a table of widths and demands.

    Parameters
    ----------
    path : path
    capacity : number, optional
        A table needs it. A BPPLIB file has its own.
    width, demand : str, optional
        A table's columns, if their names aren't obvious.
    options : colgen.TableOptions, optional
    """
    options, file, name = options or TableOptions(), InputFile(path, options), str(path)
    lines = file.lines() if options.header is None else None
    if lines and _is_bpplib(lines, name, capacity is not None):
        _refuse_commas(lines, name)
        widths, demands, roll = _bpplib(lines, name, capacity)
        places, notes = [f"{name}, line {number}" for number, _ in lines[2:]], ["BPPLIB format"]
    else:
        table = file.table([width or "", demand or "", *_WIDTHS, *_DEMANDS])
        if capacity is None:
            raise InputError(
                f"{name}: this is a table, not a BPPLIB file, so give the roll's width with --capacity"
            )
        widths, demands, notes = _columns(table, width, demand, options.skip_missing)
        places, roll = [f"{name}, line {number}" for number in table.lines], str(capacity)
    check_order(widths, demands, roll, places)  # type: ignore[arg-type]
    return Dataset(
        widths=widths, demands=[int(float(count)) for count in demands], capacity=roll, notes=notes
    )


Lines = list[tuple[int, list[str]]]


def _is_bpplib(lines: Lines, name: str, has_capacity: bool) -> bool:
    """BPPLIB files begin with a line for the number of items, and one for the capacity."""
    if len(lines) < 3 or len(lines[0][1]) != 1 or len(lines[1][1]) != 1:
        return False
    if not (re.fullmatch("[0-9]{1,9}", lines[0][1][0]) and re.fullmatch(r"[0-9][0-9.eE+]*", lines[1][1][0])):
        return False
    if has_capacity and all(len(words) == 1 for _, words in lines):  # it could be a plain list of widths
        if int(lines[0][1][0]) == len(lines) - 2:
            raise InputError(
                f"{name}: this may be a BPPLIB file or a list of widths; "
                "leave out --capacity for the first, or give --header 0 for the second"
            )
        return False
    return True


def _refuse_commas(lines: Lines, name: str) -> None:
    for number, words in lines:
        if any("," in word for word in words):
            raise InputError(
                f"{name}, line {number}: commas could part columns or mark decimals; "
                "a BPPLIB file has spaces between its columns, and decimal points"
            )


def _bpplib(lines: Lines, name: str, capacity: float | str | None) -> tuple[list[str], list[str], str]:
    count, roll, items = int(lines[0][1][0]), lines[1][1][0], lines[2:]
    if capacity is not None:
        raise InputError(f"{name}: a BPPLIB file has its own capacity, here {roll}; leave out --capacity")
    for number, words in items:
        if len(words) != len(items[0][1]) or len(words) > 2:
            raise InputError(
                f"{name}, line {number}: {len(words)} entries; give every line a width and a demand, or a width alone"
            )
    if count != len(items):
        raise InputError(
            f"{name}, line {lines[0][0]}: BPPLIB's format announces {count} items here, but {len(items)} follow; "
            "if this is a plain list of widths, give --capacity"
        )
    return [words[0] for _, words in items], [(*words, "1")[1] for _, words in items], roll


def _columns(
    table: Table, width: str | None, demand: str | None, skip_missing: bool
) -> tuple[list[str], list[str], list[str]]:
    everything = range(len(table.names))
    widths = [table.find(width)] if width else table.obvious(everything, _WIDTHS, "--width")
    others = [c for c in everything if c not in widths]
    demands = [table.find(demand)] if demand else table.obvious(others, _DEMANDS, "--demand")
    rest = [c for c in others if c not in demands and table.looks_numeric(c)]
    if not widths and (len(rest) == 1 or (len(rest) == 2 and not demands and not table.has_header)):
        widths, rest = rest[:1], rest[1:]
    if not demands and not table.has_header and len(rest) == 1:
        demands, rest = rest, []
    if not widths or widths == demands or (rest and not demands):
        raise InputError(
            f"{table.source}: which of {table.listed(everything)} hold the widths and the demands? "
            "Name them with --width and --demand"
        )
    if skip_missing:
        table.drop_incomplete([], widths + demands)
    counts = table.numerals(demands[0]) if demands else ["1"] * len(table.lines)
    used = (
        f"widths: {table.title(widths[0])}; demands: {table.title(demands[0]) if demands else 'one of each'}"
    )
    return table.numerals(widths[0]), counts, [used, *table.notes]
