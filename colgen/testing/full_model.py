"""A small problem with all its columns, for SciPy's solvers."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from colgen.arrays import Flags, Floats
from colgen.columns import Columns
from colgen.decision import Decision
from colgen.engine.border import Border
from colgen.problem import Solution

_Row = tuple[Floats, float, float]

_CLEARLY = 1e-4  # a smaller violation could be the MILP solver's own


class FullModel:
    """The unknowns are the columns' values, and then the ordinary variables."""

    def __init__(self, border: Border, columns: Columns) -> None:
        self.columns, self._variables, self._rows = columns, border.variables, border.rows
        everything = Columns.concatenate([columns, self._variables.columns])
        self.costs, self._matrix = (
            border.inward(everything.costs),
            everything.matrix(len(self._rows)).toarray(),
        )

    def allowed(self, decisions: Sequence[Decision]) -> Flags:
        """Mark the columns that all decisions allow."""
        marks = np.ones(len(self.columns), dtype=bool)
        for decision in decisions:
            marks &= np.asarray(decision.allows(self.columns), dtype=bool)
        return marks

    def solve(
        self, costs: Floats, decisions: Sequence[Decision], *, whole: bool = False, more: Sequence[_Row] = ()
    ) -> Solution | None:
        """Minimise under decisions, and `more` rows over the columns. Give None if there is no optimum."""
        from scipy.optimize import LinearConstraint, milp

        count, variables = len(self.columns), self._variables
        rows = [*((one.coefficients(self.columns), one.lower, one.upper) for one in decisions), *more]
        sides: Any = [(self._matrix, self._rows.lower, self._rows.upper)]
        sides += [
            (np.append(entries, np.zeros(len(variables)))[None], low, high) for entries, low, high in rows
        ]
        lower = np.append(np.zeros(count), variables.lower)
        upper = np.append(np.where(self.allowed(decisions), np.inf, 0), variables.upper)
        integer = np.append(np.ones(count, dtype=bool), variables.integer) & whole
        found = milp(
            costs,
            constraints=[LinearConstraint(*side) for side in sides],
            bounds=(lower, upper),
            integrality=integer,
        )
        if found.status:
            return None
        used = found.x[:count] > 1e-7
        return Solution(
            columns=self.columns.take(used), values=found.x[:count][used], variables=found.x[count:]
        )

    def lost(self, decisions: Sequence[Decision], sides: Sequence[Decision]) -> Solution | None:
        """Find an integer solution that meets the decisions, and none of the sides."""
        for breaches in itertools.product(*map(self._breaches, sides)):
            if solution := self.solve(np.zeros(len(self.costs)), decisions, whole=True, more=breaches):
                return solution
        return None

    def _breaches(self, decision: Decision) -> list[_Row]:
        entries, forbidden = decision.coefficients(self.columns), ~self.allowed([decision])
        ways: list[_Row] = [(forbidden.astype(np.float64), 0.5, np.inf)] if forbidden.any() else []
        ways += [(entries, -np.inf, decision.lower - _CLEARLY)] * bool(np.isfinite(decision.lower))
        return ways + [(entries, decision.upper + _CLEARLY, np.inf)] * bool(np.isfinite(decision.upper))
