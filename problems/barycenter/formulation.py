"""The paper's LP (general): one column per tuple, one equation per point."""

from collections.abc import Sequence

import numpy as np

from colgen import Columns, DualStart, PricingOracle, Problem, Rows, Solution
from problems.barycenter.coupling import Plan
from problems.barycenter.instance import Instance


class TupleProblem(Problem):
    """Minimise the cost of mass on tuples, so that every point receives its own mass."""

    min_total = max_total = 1.0

    def __init__(self, instance: Instance, plan: Plan, oracles: Sequence[PricingOracle]) -> None:
        self.instance, self._plan, self._oracles = instance, plan, oracles
        self.constant = instance.constant
        # Reduced costs are differences of numbers the size of the variance, and are no finer than this.
        self.absolute_gap = 1e-13 * instance.variance

    def rows(self) -> Rows:
        return Rows(lower=self.instance.masses, upper=self.instance.masses)

    def oracles(self) -> Sequence[PricingOracle]:
        return self._oracles

    def start(self) -> Columns:
        return self.instance.columns(self._plan.tuples)

    def dual_start(self) -> DualStart:
        return DualStart(
            duals=np.zeros(len(self.instance.masses)), bound=self.constant
        )  # no cost is negative

    def answer(self, solution: Solution) -> Plan:
        return Plan(solution.columns.keys, solution.values)
