"""Adding and deleting rows of a matrix that is held by columns."""

import numpy as np

from colgen.arrays import Flags, Floats
from colgen.columns import Columns
from colgen.problem import Rows


def with_rows(columns: Columns, first: int, entries: Floats) -> Columns:
    """Append the rows of a dense (new rows, columns) array, numbered from `first`."""
    owners, rows = entries.T.nonzero()
    if not len(rows):
        return columns
    starts = columns.starts + owners.searchsorted(np.arange(len(columns) + 1))
    new, old = columns.starts[1:][owners] + np.arange(len(rows)), np.ones(starts[-1], dtype=bool)
    old[new] = False
    numbers, coefficients = np.empty(len(old), dtype=np.int32), np.empty(len(old))
    numbers[old], coefficients[old] = columns.rows, columns.coefficients
    numbers[new], coefficients[new] = rows + first, entries[rows, owners]
    return Columns(columns.costs, starts, numbers, coefficients, columns.keys)


def only_rows(columns: Columns, staying: Flags) -> Columns:
    """Keep the marked rows, and number them afresh."""
    kept = staying.take(columns.rows).nonzero()[0]
    if len(kept) == len(columns.rows) and not (staying[1:] > staying[:-1]).any():
        return columns
    numbers = (staying.cumsum(dtype=np.int32) - 1).take(columns.rows[kept])
    return Columns(
        columns.costs, kept.searchsorted(columns.starts), numbers, columns.coefficients[kept], columns.keys
    )


def stacked(rows: Rows, more: Rows) -> Rows:
    """Join the bounds of two sets of rows."""
    return Rows(lower=np.append(rows.lower, more.lower), upper=np.append(rows.upper, more.upper))
