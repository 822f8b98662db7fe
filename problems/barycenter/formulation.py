"""The barycenter problem as a `colgen.Problem`."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

import colgen
from colgen import Columns, DualStart, PricingOracle, Problem, Result, Rows, Solution
from colgen.arrays import Floats
from problems.barycenter.coupling import Plan, north_west
from problems.barycenter.instance import Instance


class Formulation(Problem):
    """An LP whose answer is a `Plan`, and that starts from the feasible `plan`."""

    min_total = max_total = 1.0

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan, self.constant = instance, plan, instance.constant
        # Reduced costs are differences of numbers the size of the variance, and are no finer than this.
        self.absolute_gap = 1e-13 * instance.variance

    @abstractmethod
    def certificate(self, result: Result) -> tuple[Floats, float]:
        """Give one dual per point, and the bound that they prove."""


class TupleProblem(Formulation):
    """The paper's LP (general): one column per tuple, and one equation per point."""

    def __init__(self, instance: Instance, plan: Plan, oracles: Sequence[PricingOracle]) -> None:
        super().__init__(instance, plan)
        self._oracles = oracles

    def rows(self) -> Rows:
        return Rows(lower=self.instance.masses, upper=self.instance.masses)

    def oracles(self) -> Sequence[PricingOracle]:
        return self._oracles

    def start(self) -> Columns:
        return self.instance.columns(self.plan.tuples)

    def dual_start(self) -> DualStart:
        return DualStart(
            duals=np.zeros(len(self.instance.masses)), bound=self.constant
        )  # no cost is negative

    def answer(self, solution: Solution) -> Plan:
        return Plan(solution.columns.keys, solution.values)

    def certificate(self, result: Result) -> tuple[Floats, float]:
        if result.duals is None or result.bound == -np.inf:
            return np.zeros(len(self.instance.masses)), self.constant
        return result.duals, result.bound


def sparsest(instance: Instance, plan: Plan) -> Plan:
    """Find a vertex that is as cheap as `plan`, by one LP over its tuples."""
    greedy = north_west(instance.split(instance.masses))  # its tuples keep the LP feasible under rounding
    both = Plan(np.concatenate([plan.tuples, greedy.tuples]), np.append(plan.masses, 0 * greedy.masses))
    problem = TupleProblem(instance, both.merged(), [_NoPricing()])
    return colgen.solve(problem, strategy=colgen.Strategy(), gap=0).answer or plan


class _NoPricing(PricingOracle):
    def price(self, request: colgen.PricingRequest) -> colgen.PricingResult:
        return colgen.PricingResult()
