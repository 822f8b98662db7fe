"""From text to rows of cells."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from colgen.errors import InputError
from colgen.files.tables.numerals import Also, is_number

Row = tuple[int, list[str]]
"""A line number and its trimmed cells."""

SAMPLE = 200
"""How many rows decide the layout."""

_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_ONE_COLUMN = "\x1f"  # a separator that no table uses
_INNER_SPACE = "\ufdd0"  # no character, so no text has it


def split(text: str, name: str, delimiter: str | None, also: Also) -> tuple[Iterator[Row], str]:
    """Cut text into its rows that aren't blank. Return them and the delimiter."""
    first, _, rest = text.partition("\n")
    hint = first.strip('"')
    if hint[:4].lower() == "sep=" and len(hint) == 5:  # Excel's way to declare the delimiter
        delimiter, text = delimiter or hint[4], "\n" + rest
    delimiter = _NAMED.get(delimiter, delimiter) if delimiter else _detect(text[:1_000_000], name, also)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(f"the delimiter is {delimiter!r}; give one character, or tab or space")
    return _rows(text, name, delimiter, also), delimiter


def usual_width(sample: list[Row], also: Also) -> int:
    """Find the commonest number of cells among rows that hold a number."""
    widths = Counter(len(cells) for _, cells in sample if any(is_number(cell, also) for cell in cells))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _rows(text: str, name: str, delimiter: str, also: Also) -> Iterator[Row]:
    if joined := also is not None and delimiter == " ":  # the space in "23 1/2" parts no cells
        whole = re.compile(rf"(?<!\S)(?:{also.pattern})(?!\S)", also.flags)
        text = whole.sub(lambda found: found[0].replace(" ", _INNER_SPACE), text)
    lines: Iterator[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > number and any(
                _swallows_rows(cell, delimiter, len(cells)) for cell in cells
            ):
                raise csv.Error("a quotation mark opens a cell that runs over later rows")
            trimmed = [(cell.replace(_INNER_SPACE, " ") if joined else cell).strip() for cell in cells]
            if any(trimmed):
                yield number, trimmed
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {number}: {error}; check the quotation marks") from None


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    """Tell a stray quotation mark, which would hide rows, from a label of several lines."""
    parts = [line.split(delimiter) for line in cell.split("\n")]
    return len(parts) > 1 and any(len(p) >= width and is_number(p[-1].strip()) for p in parts)


def _detect(head: str, name: str, also: Also) -> str:
    """Choose the delimiter that gives the evenest and most numeric rows."""
    choices = [choice for choice in "\t;,| " if choice in head]
    scores = {choice: _score(head, name, choice, also) for choice in [*choices, _ONE_COLUMN]}
    best = max(scores, key=scores.__getitem__)
    if not scores[best] and choices:
        return choices[0]  # reading with it will name the fault
    if best == _ONE_COLUMN and scores.get(",") and not any('"' in line for line in head.split("\n", 3)[1:3]):
        raise InputError(
            f"{name}: the commas may separate columns or mark decimals; "
            "give --delimiter , for columns, or --delimiter ';' for one column"
        )
    return best


def _score(head: str, name: str, delimiter: str, also: Also) -> float:
    try:
        sample = list(itertools.islice(_rows(head, name, delimiter, also), SAMPLE))
    except InputError:
        return 0.0
    width = usual_width(sample, also)
    if width == 0 or (width == 1) != (delimiter == _ONE_COLUMN):
        return 0.0
    even = [cells for _, cells in sample if len(cells) == width]
    numeric = [[is_number(cell, also) for cell in cells if cell] for cells in even]
    return 2 * len(even) / len(sample) + sum(sum(row) / len(row) for row in numeric) / len(sample)
