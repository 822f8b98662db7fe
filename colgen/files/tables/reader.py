"""Finding a table's header and body among a file's rows."""

import functools
import io
import itertools
import re
import zipfile
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from colgen.errors import InputError
from colgen.files import text
from colgen.files.tables import delimited, workbook
from colgen.files.tables.delimited import SAMPLE, Row
from colgen.files.tables.numerals import MISSING, Also, is_number, narrow
from colgen.files.tables.table import Table

MOST_ROWS = 5_000_000

_UNITS = (
    r"[kcdmµμun]?[mgls]|in|inch|ft|feet|foot|yd|mi|mile|(?:kilo|centi|milli)?met(?:er|re)|px|pixel|t|ton|tonne|lb|oz"
    r"|(?:decimal )?deg(?:ree)?s?(?:[ _]\w+)?|°[a-z]?|dd|rad|min|h|hr|day"
    r"|pc|piece|ea|each|unit|count|stk|eur|usd|[%\"'€$£]"
)
_UNIT = re.compile(rf"[(\[]\D.*[)\]]|(?>(?:{_UNITS})(?:s|es)?(?:\^?[23²³])?\.?(?:/|$))+", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """What settles an ambiguous file. Anything left as None is detected.

    Attributes
    ----------
    encoding : str or None
    delimiter : str or None
        One character, or "tab" or "space".
    decimal : {".", ",", None}
    header : int or None
        The line of the header, or 0 if there is none.
    sheet : str or None
        The sheet of a workbook.
    skip_missing : bool
        Whether to leave out rows with a missing value, and not stop at them.
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None
    sheet: str | None = None
    skip_missing: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is {self.decimal!r}; give . or ,")


class InputFile:
    """A user's file, read once and held to the size limit. `name` is what errors call it; `content` is its bytes."""

    def __init__(self, path: text.FilePath, options: TableOptions | None = None) -> None:
        self.name, self.content, self._options = str(path), text.read_bytes(path), options or TableOptions()

    def table(self, expected: Iterable[str] = (), *, numeric: re.Pattern[str] | None = None) -> Table:
        """Read delimited text or an xlsx workbook. `expected` names help to tell the header from titles.

        Cells that match `numeric`, such as lengths with units, count as numbers in finding the header and delimiter.
        """
        name, options = self.name, self._options
        if workbook.is_archive(self.content):
            notes: list[str] = []
            rows, delimiter = _padded(workbook.sheet_rows(self.archive(), name, options.sheet, notes)), ""
        else:
            decoded, notes = self._decode()
            rows, delimiter = delimited.split(decoded, name, options.delimiter, numeric)
        table = _assemble(rows, name, options.header, {Table.fold(word) for word in expected}, numeric)
        table.decimal, table.semicolons = options.decimal, delimiter == ";"
        table.notes += notes
        return table

    def lines(self) -> list[Row]:
        """Read a file that is no table as numbered lines of words, which spaces or semicolons part."""
        lines = enumerate([] if workbook.is_archive(self.content) else self._decode()[0].split("\n"), 1)
        return [(number, words) for number, line in lines if (words := re.findall(r'[^\s;"]+', narrow(line)))]

    def archive(self) -> io.BytesIO:
        """Open a zip archive, such as xlsx or npz, if it is within the size limit when unpacked."""
        name, most = self.name, text.MOST_BYTES
        try:
            with zipfile.ZipFile(io.BytesIO(self.content)) as archive:
                size = sum(member.file_size for member in archive.infolist())
        except zipfile.BadZipFile as error:
            raise InputError(f"{name}: the file is damaged ({error})") from None
        if size > most:
            raise InputError(f"{name}: unpacked, the file is past the limit of {most // 10**6} MB")
        return io.BytesIO(self.content)

    def _decode(self) -> tuple[str, list[str]]:
        decoded, notes = text.decode(self.content, self.name, self._options.encoding)
        if decoded.count("\n") > MOST_ROWS:
            raise InputError(f"{self.name}: the file is past the limit of {MOST_ROWS:,} lines")
        return decoded, notes


def _padded(rows: Iterator[Row]) -> Iterator[Row]:
    """A sheet leaves out empty cells at the end of a row, and unlike text it is sure which those are."""
    sample = list(itertools.islice(rows, SAMPLE))
    width = max((len(cells) for _, cells in sample), default=0)
    return ((line, cells + [""] * (width - len(cells))) for line, cells in itertools.chain(sample, rows))


def _assemble(
    rows: Iterator[Row], name: str, header_line: int | None, expected: set[str], also: Also
) -> Table:
    sample = list(itertools.islice(rows, SAMPLE))
    if not sample:
        raise InputError(f"{name}: the file is empty")
    if header_line is None:
        header, first = _find_header(sample, name, expected, also)
    elif header_line == 0:
        header, first = None, 0
    else:
        first = 1 + next((k for k, (line, _) in enumerate(sample) if line == header_line), -1)
        if not first:
            raise InputError(f"{name}, line {header_line}: there is no header here; check --header")
        header = sample[first - 1][1]
    width = len(header) if header else delimited.usual_width(sample, also) or len(sample[0][1])
    units = header is not None and _are_units(sample[first:][:2], also)
    columns, lines = _body(itertools.chain(sample[first + units :], rows), width, name)
    names = header or [str(c + 1) for c in range(width)]
    kept = [c for c in range(width) if (header and header[c]) or any(columns[c])]
    table = Table(name, [names[c] for c in kept], [columns[c] for c in kept], lines, header is not None)
    if titles := first - (header is not None):
        table.notes.append(f"took {titles} line(s) above the table as a title")
    if units:
        table.units = [(sample[first][1] + [""] * width)[c] for c in kept]
        table.notes.append(f"took line {sample[first][0]} as units, and converted nothing")
    return table


def _are_units(rows: list[Row], also: Also) -> bool:
    """Say whether the first of two rows gives the units of the numbers in the second."""
    if len(rows) < 2:
        return False
    (_, cells), (_, below) = rows
    blank, named = [not cell.strip("-–— ") for cell in cells], [bool(_UNIT.fullmatch(cell)) for cell in cells]
    numeric = [c for c, cell in enumerate(below[: len(cells)]) if is_number(cell, also)]
    fitting = any(named[c] for c in numeric) and 2 * sum(blank[c] or named[c] for c in numeric) > len(numeric)
    return all(blank) or (fitting and not any(is_number(cell, also) for cell in cells))


def _body(rows: Iterator[Row], width: int, name: str) -> tuple[list[Sequence[str]], Sequence[int]]:
    cells_in_order: list[str] = []
    lines, shortest = array("q"), width
    for line, cells in rows:
        if len(cells) != width:
            if any(cells[width:]):
                raise InputError(
                    f"{name}, line {line}: {len(cells)} cells, but the table has {width} columns; "
                    "put cells that hold the delimiter in quotes, or give --delimiter"
                )
            if len(cells) < shortest:
                shortest, short_line = len(cells), line
            cells = (cells + [""] * width)[:width]
        cells_in_order += cells
        lines.append(line)
    if not lines:
        raise InputError(f"{name}: the table has no rows of data")
    columns: list[Sequence[str]] = [cells_in_order[c::width] for c in range(width)]
    # A short row doesn't say which of its cells is absent, so padding it could shift the others.
    if any(any(column) for column in columns[shortest:]):
        raise InputError(
            f"{name}, line {short_line}: {shortest} cell(s), but the table has {width} columns; "
            "complete the row or remove it"
        )
    return columns, lines


def _find_header(
    sample: list[Row], name: str, expected: set[str], also: Also
) -> tuple[list[str] | None, int]:
    """Return the header, if there is one, and the place in `sample` of the first row of data."""
    width, counts = delimited.usual_width(sample, also), functools.partial(is_number, also=also)
    if not width:
        raise InputError(f"{name}: there are no rows of numbers; if there should be, give --delimiter")
    even = [cells for _, cells in sample if len(cells) == width and any(map(counts, cells))]
    numeric = [c for c in range(width) if 2 * sum(counts(cells[c]) for cells in even) >= len(even)]
    used = max(c for cells in even for c in range(width) if cells[c]) + 1

    def is_data(cells: list[str]) -> bool:
        if len(cells) < used or (used > 2 and sum(map(bool, cells)) == 2 and cells[0].endswith(":")):
            return False
        found = [cells[c] for c in numeric]
        absent = all(cell.casefold() in MISSING for cell in found) and any(found)
        return absent or (not cells[0].startswith("#") and 2 * sum(map(counts, found)) >= len(found))

    first = next((k for k, (_, cells) in enumerate(sample) if is_data(cells)), 0)
    above = [(k, _uncomment(cells)) for k, (_, cells) in enumerate(sample[:first])]
    headers = [(k, c) for k, c in above if len(c) >= used and 2 * sum(map(bool, c[:used])) >= used]
    if headers:
        # Of several, the header has the expected names, then is no row of units, has the most names, and comes last.
        units = first - 1 if _are_units(sample[first - 1 : first + 1], also) else None
        k, header = max(
            headers,
            key=lambda h: (
                len(expected & set(map(Table.fold, h[1]))),
                h[0] != units,
                sum(map(bool, h[1])),
                h[0],
            ),
        )
        return header, k + 1
    for k, cells in above:
        if sum(map(bool, cells)) > 1 or any(map(counts, cells)):
            raise InputError(
                f"{name}, line {sample[k][0]}: {len(cells)} cell(s), but the rows below have {used}; "
                "it may be a header, a title or a broken row: mend it, or give --delimiter or --header"
            )
    line, cells = sample[first]
    counting = [cell for cell in cells if cell] == [str(c) for c in range(sum(map(bool, cells)))]
    if counting and used > 1 and all(any("." in cell for cell in row) for row in even[1:] or [[]]):
        raise InputError(
            f"{name}, line {line}: this may be a header of numbers or a row of data; "
            f"give --header {line} or --header 0"
        )
    return None, first


def _uncomment(cells: list[str]) -> list[str]:
    """Take off the mark that NumPy and others put before a header."""
    if cells[0] == "#" and len(cells) > 1:
        return cells[1:]
    return [cells[0].removeprefix("# "), *cells[1:]]
