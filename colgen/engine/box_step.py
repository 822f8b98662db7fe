"""Holding the master's duals in a box (the box-step method of Marsten, Hogan and Blankenship)."""

import numpy as np

from colgen.arrays import Floats
from colgen.columns import Columns
from colgen.problem import Rows

_MOST_WIDENINGS = 16


def violations(rows: Rows, units: Floats | None = None) -> Columns:
    """Build a column of cost 1 for each side on which a row can be violated, by one of its `units`."""
    short, over = np.isfinite(rows.lower).nonzero()[0], np.isfinite(rows.upper).nonzero()[0]
    signs = np.concatenate([np.ones(len(short)), -np.ones(len(over))])
    sides = np.concatenate([short, over])
    return Columns(1.0, np.arange(len(signs) + 1), sides, signs if units is None else signs * units[sides])


class Box:
    """Columns that let each row be violated at a price of its `centre` dual, plus `radius`.

    No dual then leaves the box. A solution that uses none of these columns is optimal without them too.
    """

    def __init__(self, rows: Rows, centre: Floats, radius: float) -> None:
        self._columns, self._radius, self._widenings = violations(rows), radius, 0
        self._centre_costs = self._columns.dot(centre)

    def columns(self) -> Columns:
        """Give the columns, at the present radius."""
        return self._columns.with_costs(self._centre_costs + self._radius)

    def widen(self) -> bool:
        """Enlarge the box, ever faster. Return False once it is so wide that the rows probably can't be met at all."""
        self._widenings += 1
        self._radius *= max(2, self._widenings)
        return self._widenings <= _MOST_WIDENINGS
