"""Numbers as they are written in different countries."""

import re
from collections.abc import Iterable

MISSING = frozenset({"", "na", "n/a", "nan", "null", "none", "#n/a", "-", "?", "."})
NO_VALUE = "a formula with no stored value; open the workbook in a spreadsheet program, and save it"

Also = re.Pattern[str] | None
"""Further cells that count as numbers, such as lengths with units."""

_GAPS = " \u00a0\u202f\u2009'\u2019"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_GAPS}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_TO_PLAIN = {mark: str.maketrans(mark, ".", other + _GAPS) for mark, other in (".,", ",.")}
# Full-width forms, and the minus sign.
_NARROW = {0xFEE0 + ord(sign): sign for sign in "0123456789+-.,eE"} | {0x2212: "-"}


class Typed(str):
    """A cell that its source holds as a number, so that no decimal mark applies to it."""


class Uncomputed(str):
    """A cell that holds a formula, and no value."""


def narrow(cell: str) -> str:
    """Write a cell's digits and signs in ASCII."""
    return cell if cell.isascii() else cell.translate(_NARROW)


def plain(cell: str, mark: str) -> str | None:
    """Rewrite a number whose decimal mark is `mark` as Python writes it; None if it isn't one."""
    if isinstance(cell, Typed):
        return str(cell)
    cell = narrow(cell)
    return cell.translate(_TO_PLAIN[mark]) if _FORMS[mark].fullmatch(cell) else None


def is_number(cell: str, also: Also = None) -> bool:
    """Say whether the cell is a number with either decimal mark, or matches `also`."""
    return (
        plain(cell, ".") is not None
        or plain(cell, ",") is not None
        or bool(also and also.fullmatch(narrow(cell)))
    )


def evident_mark(cells: Iterable[str]) -> str | None:
    """Find the decimal mark from the first cell that allows only one; 1,5 does, and 1,234 and a typed one don't."""
    for cell in map(narrow, cells):
        if "," in cell or "." in cell:
            marks = [mark for mark in ".," if plain(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None
