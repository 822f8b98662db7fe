"""A branching decision, as oracles and masters see it."""

import math

import numpy as np

from colgen.arrays import Flags, Floats
from colgen.columns import Columns


class Decision:
    """One side of a branch. A subclass forbids some columns, adds a row to the master, or does both.

    Oracles find the decisions in force in ``request.decisions``.

    Attributes
    ----------
    lower, upper : float
        If either is finite, the master gains the row ``lower <= Σ coefficient × value <= upper`` over the
        generated columns, and its dual appears in ``request.decision_duals``.
    """

    lower: float = -math.inf
    upper: float = math.inf

    def allows(self, columns: Columns) -> Flags:
        """Mark the columns that respect this decision. By default, all do."""
        return np.ones(len(columns), dtype=bool)

    def coefficients(self, columns: Columns) -> Floats:
        """Give each column's entry in this decision's row."""
        return np.zeros(len(columns))
