"""From an xlsx workbook or a data frame to cells of text."""

import datetime
import io
import unicodedata
import warnings
from collections.abc import Iterator
from typing import Any

from colgen.errors import InputError, unknown_name
from colgen.files.tables.delimited import Row
from colgen.files.tables.numerals import is_number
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
        filled = {page.title: page for page in book.worksheets if next(_rows(page), None)}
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
            yield from _rows(filled[title])
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"{name}: this isn't a readable xlsx workbook ({error}); save it as xlsx or CSV"
        ) from None


def _has_numbers(page: Any) -> bool:
    return any(is_number(cell) for _, cells in _rows(page) for cell in cells)


def _rows(page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # some programs declare a wrong size, which would cut rows off
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        cells = [_as_text(value) for value in values]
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
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())
