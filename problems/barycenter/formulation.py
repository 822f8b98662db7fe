"""The barycenter problem as a `colgen.Problem`."""

import dataclasses
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import colgen
from colgen import Columns, DualStart, PricingOracle, Problem, Result, Rows, Solution
from problems.barycenter.best_known import BestKnown
from problems.barycenter.plan import Plan
from problems.barycenter.starts.ordering import greedy
from problems.barycenter.tuple_space import TupleSpace


class Formulation(Problem):
    """An LP whose answer is a `Plan`."""

    min_total = max_total = 1.0
    needs_vertex = True

    def __init__(self, best: BestKnown[TupleSpace]) -> None:
        self.best, self.instance = best, best.instance
        self.constant, self.absolute_gap = self.instance.constant, self.instance.resolution

    def identity(self) -> Any:
        return self.instance.identity()

    @abstractmethod
    def start(self) -> Columns:
        """Give the first master's columns."""

    @abstractmethod
    def dual_start(self) -> DualStart:
        """Give duals that prove a bound."""

    @abstractmethod
    def certificate(self, result: Result) -> DualStart:
        """Give one dual per point, and the bound that they prove."""


class TupleProblem(Formulation):
    """The paper's LP (general): one column per tuple, and one equation per point."""

    def __init__(self, best: BestKnown[TupleSpace], oracles: Sequence[PricingOracle]) -> None:
        super().__init__(best)
        self._oracles = oracles

    def rows(self) -> Rows:
        return Rows(lower=self.instance.masses, upper=self.instance.masses)

    def oracles(self) -> Sequence[PricingOracle]:
        return self._oracles

    def start(self) -> Columns:
        return self.best.columns()

    def dual_start(self) -> DualStart:
        return dataclasses.replace(self.best.duals, radius=self.best.radius)

    def answer(self, solution: Solution) -> Plan:
        return Plan(solution.columns.keys, solution.values)

    def certificate(self, result: Result) -> DualStart:
        return self.best.duals if result.duals is None else DualStart(duals=result.duals, bound=result.bound)


def sparsest(instance: TupleSpace, plan: Plan) -> Plan:
    """Find a vertex that is as cheap as `plan`, by one LP over its tuples."""
    best = BestKnown(instance, greedy(instance))  # its tuples keep the LP feasible under rounding
    best.tuples.append(plan.tuples)
    return colgen.solve(TupleProblem(best, [_NoPricing()]), strategy=colgen.Strategy(), gap=0).answer or plan


class _NoPricing(PricingOracle):
    def price(self, request: colgen.PricingRequest) -> colgen.PricingResult:
        return colgen.PricingResult()
