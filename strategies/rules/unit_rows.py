"""The rows that at most one column of an integer solution can use."""

from collections.abc import Iterable

import numpy as np

from colgen import Columns, InputError, Problem
from colgen.engine.border import Border
from colgen.kit import Floats, Ints
from strategies.rules.decisions import entries_in

OTHERWISE = "make the rows equations, and let the oracle return subsets too, or use strategies.SumBranching"


def row_numbers(rows: Iterable[int] | None) -> Ints | None:
    """Check a caller's choice of rows."""
    if rows is None:
        return None
    numbers = np.array(list(rows) if np.iterable(rows) else rows)
    if numbers.ndim != 1 or numbers.dtype.kind not in "iu" or (numbers < 0).any():
        raise InputError(f"rows must list some row numbers, from 0, not {rows!r}")
    return np.unique(numbers)


def unit_rows(problem: Problem, given: Ints | None, name: str, *, equations: bool) -> Ints:
    """Check the given rows, or find all that are ``= 1``; without `equations`, ``<= 1`` will do."""
    border, form = Border(problem), "= 1" if equations else "= 1 or <= 1"
    rows, variables = border.rows, border.variables
    suits = (rows.upper == 1) & ((rows.lower == 1) | (not equations))
    columns = variables.columns
    ends = np.where(
        columns.coefficients > 0,
        *(side.repeat(columns.lengths) for side in (variables.lower, variables.upper)),
    )
    eased = np.isin(np.arange(len(rows)), columns.rows[np.sign(ends) * columns.coefficients < 0])
    covering = (rows.lower > 0) & np.isinf(rows.upper) & equations
    suspects = np.flatnonzero((covering | (suits & eased)) if (suits & ~eased).any() and equations else [])
    if given is None and not (suits & ~eased).any():
        suspects = np.arange(len(rows))
    for row in (suspects if given is None else given).tolist():
        if row >= len(rows):
            raise InputError(f"{name} was given row {row}, but the rows are 0 to {len(rows) - 1}")
        if eased[row] or not suits[row]:
            fault = f"runs from {rows.lower[row]:g} to {rows.upper[row]:g}"
            fault = "has an ordinary variable that can take from it" if suits[row] else fault
            remedy = "leave that row out of rows=" if (suits & ~eased).any() else OTHERWISE
            raise InputError(f"{name} is valid only on rows that are {form}, but row {row} {fault}; {remedy}")
    return np.flatnonzero(suits & ~eased) if given is None else given


def used_rows(rows: Ints | None, columns: Columns) -> tuple[Ints, Floats]:
    """List those of the rows that the columns use, with their (rows, columns) entries."""
    used = np.unique(columns.rows) if rows is None else np.intersect1d(columns.rows, rows)
    return used, entries_in(used, columns)
