"""What sets a node apart from the root."""

import dataclasses
import math
from dataclasses import dataclass, field

import numpy as np

from colgen import Columns, Decision, Solution, Variables
from colgen.kit import Floats


@dataclass(frozen=True)
class VariableRange(Decision):
    """Keeps an ordinary variable from `least` to `most`. Oracles and rules never see it."""

    variable: int
    least: float = -math.inf
    most: float = math.inf

    def suits(self, variables: Variables) -> bool:
        """Say whether it leaves the variable any value."""
        return bool(
            self.least <= variables.upper[self.variable] and variables.lower[self.variable] <= self.most
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Restriction:
    """The decisions from the root down, the cuts with their ages, and the column values that a dive has taken."""

    path: tuple[Decision, ...] = ()
    implied: tuple[Decision, ...] = ()  # these only save work, so a checkpoint leaves them out
    cuts: tuple[Decision, ...] = ()
    ages: tuple[int, ...] = ()
    fixed: Columns = field(default_factory=Columns.empty)
    counts: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def decisions(self) -> tuple[Decision, ...]:
        """What an oracle sees."""
        return *(one for one in self.path if type(one) is not VariableRange), *self.implied, *self.cuts

    def fixing(self, columns: Columns, counts: Floats) -> "Restriction":
        """Take so many of each column."""
        fixed = Columns.concatenate([self.fixed, columns])
        return dataclasses.replace(self, fixed=fixed, counts=np.append(self.counts, counts))

    def deciding(self, decision: Decision) -> "Restriction":
        """Add a decision."""
        return dataclasses.replace(self, path=(*self.path, decision))

    def variables(self, root: Variables) -> Variables:
        """Give the ordinary variables, within their ranges here."""
        if not (ranges := [one for one in self.path if type(one) is VariableRange]):
            return root
        lower, upper = root.lower.copy(), root.upper.copy()
        for one in ranges:
            lower[one.variable] = max(lower[one.variable], one.least)
            upper[one.variable] = min(upper[one.variable], one.most)
        return Variables(root.columns, lower=lower, upper=upper, integer=root.integer)

    def completed(self, solution: Solution) -> Solution:
        """Add the fixed columns to a solution of what they leave."""
        if not len(self.fixed):
            return solution
        columns = Columns.concatenate([self.fixed, solution.columns])
        return dataclasses.replace(solution, columns=columns, values=np.append(self.counts, solution.values))
