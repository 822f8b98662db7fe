"""Numbers as they are written in different countries."""

import re
from collections.abc import Iterable

MISSING = frozenset({"", "na", "n/a", "nan", "null", "none", "#n/a", "-", "?", "."})

_GAPS = " \u00a0\u202f\u2009'\u2019"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_GAPS}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_TO_PLAIN = {mark: str.maketrans(mark, ".", other + _GAPS) for mark, other in (".,", ",.")}


def plain(cell: str, mark: str) -> str | None:
    """Rewrite a number whose decimal mark is `mark` as Python writes it; None if it isn't one."""
    cell = cell.replace("\u2212", "-")
    return cell.translate(_TO_PLAIN[mark]) if _FORMS[mark].fullmatch(cell) else None


def is_number(cell: str) -> bool:
    """Say whether the cell is a number with either decimal mark."""
    return plain(cell, ".") is not None or plain(cell, ",") is not None


def evident_mark(cells: Iterable[str]) -> str | None:
    """Find the decimal mark from the first cell that allows only one; 1,5 does, and 1,234 doesn't."""
    for cell in cells:
        if "," in cell or "." in cell:
            marks = [mark for mark in ".," if plain(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None
