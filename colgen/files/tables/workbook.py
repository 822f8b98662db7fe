"""From an xlsx workbook or a data frame to cells of text."""

import datetime
import io
import itertools
import math
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from colgen.errors import InputError, unknown_name
from colgen.files.tables.delimited import Row
from colgen.files.tables.numerals import NO_VALUE, Typed, Uncomputed, is_number
from colgen.files.tables.table import Table


def is_archive(content: bytes) -> bool:
    """Say whether a file is a zip archive, as xlsx and npz files are."""
    return content.startswith(b"PK\x03\x04")


def sheet_rows(archive: io.BytesIO, name: str, sheet: str | None, notes: list[str]) -> Iterator[Row]:
    """Yield the rows that aren't blank, of the named sheet or of the only one with numbers. Add to `notes`."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other things that aren't data
            book = openpyxl.load_workbook(archive, read_only=True, data_only=True)
            # openpyxl gives either the values or the formulas.
            formulas = openpyxl.load_workbook(archive, read_only=True) if _has_formulas(archive) else None
        pages = {page.title: (page, formulas and formulas[page.title]) for page in book.worksheets}
        filled = {title: page for title, page in pages.items() if next(_rows(*page), None)}
        if sheet is None and len(filled) > 1:
            numeric = [title for title, page in filled.items() if _has_numbers(page)]
            if len(numeric) != 1:
                raise InputError(
                    f"{name}: it has the sheets {', '.join(map(repr, filled))}; choose one with --sheet"
                )
            sheet = numeric[0]
            notes.append(f"read the sheet {sheet!r}, the only one with numbers")
        if sheet is not None and sheet not in filled:
            raise InputError(f"{name}: {unknown_name('sheet', sheet, filled)}")
        for title in [sheet] if sheet else filled:
            for line, cells in _rows(*filled[title]):
                if Uncomputed in map(type, cells) and not any(map(is_number, cells)):
                    raise InputError(f"{name}, line {line}: this row holds {NO_VALUE}")
                yield line, cells
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"{name}: this isn't a readable xlsx workbook ({error}); save it as xlsx or CSV"
        ) from None


def _has_numbers(page: Any) -> bool:
    return any(is_number(cell) for _, cells in _rows(*page) for cell in cells)


def _has_formulas(archive: io.BytesIO) -> bool:
    with zipfile.ZipFile(archive) as parts:
        return any(re.search(rb"[<:]f[ >]", parts.read(part)) for part in parts.namelist() if "sheet" in part)


def _rows(values: Any, formulas: Any) -> Iterator[Row]:
    pages = [page for page in (values, formulas) if page is not None]
    for page in pages:
        page.reset_dimensions()  # some programs declare a wrong size, which would cut rows off
    for number, (stored, *written) in enumerate(zip(*(page.iter_rows() for page in pages), strict=True), 1):
        cells = [_as_text(cell.value) for cell in stored]
        for c, cell in enumerate(itertools.chain(*written)):
            # A formula whose value is empty text has the type "str".
            if cell.data_type == "f" and stored[c].value is None and stored[c].data_type != "str":
                cells[c] = Uncomputed("=")
        if any(cells):
            yield number, cells


def frame_table(frame: Any, source: str) -> Table:
    """Take a pandas or Polars data frame. Its lines count from 1."""
    if len(frame) == 0:
        raise InputError(f"{source} has no rows")
    names = list(frame.columns)
    if len(set(names)) < len(names):
        raise InputError(f"{source} has two columns of the same name")
    columns = [
        ["" if _is_missing(value) else _as_text(value) for value in frame[name].to_list()] for name in names
    ]
    return Table(source, [str(name) for name in names], list(columns), range(1, len(frame) + 1), decimal=".")


def _is_missing(value: Any) -> bool:
    return type(value).__name__ in ("NAType", "NaTType") or (isinstance(value, float) and value != value)


def _as_text(value: Any) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    if isinstance(value, float) and math.isfinite(value):
        return Typed(value)
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())
