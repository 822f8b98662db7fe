"""A table of text cells, and its columns as labels or numbers."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from colgen.arrays import Floats
from colgen.errors import InputError, unknown_name
from colgen.files.tables import numerals


@dataclass(eq=False)
class Table:
    """Columns of trimmed text.

    Attributes
    ----------
    source : str
        What errors call the table.
    names : list of str
        From the header; without one, "1", "2" and so on.
    columns : list of sequences of str
    lines : sequence of int
        The line of the file that each row is on.
    decimal : {".", ",", None}
        The decimal mark, if it is known.
    notes : list of str
        What was assumed or left out, for the user to see.
    units : sequence of str
        One per column, if a row of units follows the header.
    """

    source: str
    names: list[str]
    columns: list[Sequence[str]]
    lines: Sequence[int]
    has_header: bool = True
    decimal: str | None = None
    semicolons: bool = False
    notes: list[str] = field(default_factory=list)
    units: Sequence[str] = ()

    @staticmethod
    def fold(name: str) -> str:
        """Reduce a column's name to what matters in comparing it."""
        return " ".join(name.casefold().replace("_", " ").split())

    @staticmethod
    def words(name: str) -> list[str]:
        """Split a column's name into lower-case words, without a unit in brackets."""
        return re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", name).casefold())

    def find(self, name: str) -> int:
        """Locate a column by its name in any letter case, or by its number from 1."""
        exact = [c for c, known in enumerate(self.names) if known == name.strip()]
        matches = exact or [c for c, known in enumerate(self.names) if self.fold(known) == self.fold(name)]
        if len(matches) > 1:
            places = " and ".join(str(c + 1) for c in matches)
            raise InputError(
                f"{self.source}: columns {places} are both called {name!r}; give a number instead"
            )
        if matches:
            return matches[0]
        if name.strip().isdecimal() and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        if not self.has_header:
            raise InputError(
                f"{self.source}: there is no header, so no column {name!r}; "
                f"name columns by number, 1 to {len(self.names)}"
            )
        raise InputError(f"{self.source}: {unknown_name('column', name, self.names)}")

    def obvious(self, among: Iterable[int], known: Sequence[str], flag: str) -> list[int]:
        """Find the one column, or none, that has one of the `known` names. `flag` settles a tie."""
        matches = [c for c in among if " ".join(self.words(self.names[c])) in known]
        if len(matches) > 1:
            raise InputError(f"{self.source}: {self.listed(matches)} could each be meant; choose with {flag}")
        return matches

    def title(self, column: int) -> str:
        """Say what to call a column."""
        return self.names[column] if self.has_header and self.names[column] else f"column {column + 1}"

    def listed(self, columns: Sequence[int]) -> str:
        """Name some columns in a message."""
        return ", ".join(repr(self.names[c]) for c in columns[:12]) + (", ..." if len(columns) > 12 else "")

    def looks_numeric(self, column: int) -> bool:
        """Say whether most of the filled cells at the top of a column are numbers."""
        filled = [cell for cell in self.columns[column][:200] if cell.casefold() not in numerals.MISSING]
        return 2 * sum(map(numerals.is_number, filled)) >= len(filled) > 0

    def fault(self, row: int, column: int, complaint: str) -> InputError:
        """Make the error for one cell."""
        return InputError(f"{self.source}, line {self.lines[row]}: {self.title(column)} {complaint}")

    def drop_incomplete(self, labels: Sequence[int], numbers: Sequence[int]) -> None:
        """Leave out the rows that lack a value in one of these columns, and note how many."""
        whole = np.ones(len(self.lines), dtype=bool)
        for column in labels:
            whole &= [cell != "" for cell in self.columns[column]]
        for column in numbers:
            whole &= [cell.casefold() not in numerals.MISSING for cell in self.columns[column]]
        if not whole.any():
            raise InputError(f"{self.source}: every row has a missing value")
        if not whole.all():
            first = self.lines[int(whole.argmin())]
            self.notes.append(f"skipped {(~whole).sum()} incomplete row(s), the first on line {first}")
            self.columns = [list(itertools.compress(cells, whole)) for cells in self.columns]
            self.lines = list(itertools.compress(self.lines, whole))

    def labels(self, column: int) -> Sequence[str]:
        """Read a column as text. Only an empty cell is missing: 01 and NA are labels."""
        self._require_values(column)
        if "" in self.columns[column]:
            raise self._missing(self.columns[column].index(""), column)
        return self.columns[column]

    def numerals(self, column: int) -> list[str]:
        """Read a column as numbers in Python's spelling, which keeps their digits exact."""
        self._require_values(column)
        mark, spelt = self._mark(column), []
        for row, cell in enumerate(self.columns[column]):
            number = numerals.plain(cell, mark)
            if cell.casefold() in numerals.MISSING:
                raise self._missing(row, column)
            if number is None and numerals.is_number(cell):
                raise self.fault(
                    row, column, f"is {cell!r}, but the decimal mark here is {mark!r}; use one only"
                )
            if number is None or not math.isfinite(float(number)):
                raise self.fault(row, column, f"is {cell[:40]!r}, which is not a finite number")
            spelt.append(number)
        return spelt

    def numbers(self, column: int) -> Floats:
        """Read a column as finite floats."""
        cells = self.columns[column]
        if self._mark(column) == "." and "_" not in "".join(cells):  # Python reads 1_0 as 10
            try:
                quick = np.fromiter(map(float, cells), dtype=np.float64, count=len(cells))
                if np.isfinite(quick).all():
                    return quick
            except ValueError:
                pass  # the slow way either reads the cell or names it
        return np.fromiter(map(float, self.numerals(column)), dtype=np.float64, count=len(cells))

    def _require_values(self, column: int) -> None:
        if numerals.Uncomputed in map(type, cells := self.columns[column]):
            raise self.fault(
                list(map(type, cells)).index(numerals.Uncomputed), column, f"is {numerals.NO_VALUE}"
            )

    def _missing(self, row: int, column: int) -> InputError:
        return self.fault(
            row, column, "is missing; fill it in, or give --skip-missing to leave out such rows"
        )

    def _mark(self, column: int) -> str:
        """Take the decimal mark from the column itself, or else from the rest of the table."""
        cells = self.columns[column]
        others = (
            cell for c, other in enumerate(self.columns) if self.looks_numeric(c) for cell in other[:1000]
        )
        mark = self.decimal or numerals.evident_mark(cells) or numerals.evident_mark(others)
        if mark:
            return mark
        for row, cell in enumerate(map(numerals.narrow, cells)):
            if ("," in cell or (self.semicolons and "." in cell)) and numerals.is_number(cell):
                raise self.fault(
                    row,
                    column,
                    f"is {cell!r}, which may mean thousands or decimals; "
                    "give the decimal mark: 1,234 is over a thousand with --decimal . and near one with --decimal ,",
                )
        return "."
