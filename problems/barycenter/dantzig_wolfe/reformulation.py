"""The paper's Dantzig-Wolfe reformulation: two measures' rows move into the pricing problem."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

import colgen
from colgen import Columns, DualStart, PricingOracle, PricingRequest, PricingResult, Result, Rows, Solution
from colgen.kit import Floats
from problems.barycenter.best_known import BestKnown
from problems.barycenter.dantzig_wolfe.transportation import SOLVERS, potentials
from problems.barycenter.formulation import Formulation
from problems.barycenter.instance import Instance
from problems.barycenter.oracles.sweep import Sweep
from problems.barycenter.plan import Plan


class DantzigWolfe(Formulation, PricingOracle):
    """LP (RM) and its pricing. A column is a whole plan that meets the masses of the two measures in `pair`.

    The rows are the other measures' points, then the convexity row.
    """

    def __init__(
        self,
        best: BestKnown[Instance],
        pair: tuple[int, int],
        transport: str,
        threads: int | None,
        executor: Any,
    ) -> None:
        super().__init__(best)
        instance = self.instance
        self._pair, self._in_master = pair, ~np.isin(instance.owners, pair)
        self._sweep = Sweep(best.instance, pair, threads, executor)
        self._transportation = SOLVERS[transport](*(instance.shares[i] for i in pair))
        self._certificate = best.duals

    def identity(self) -> Any:
        return super().identity(), self.instance.masses, self._pair

    def rows(self) -> Rows:
        sides = np.append(self.instance.masses[self._in_master], 1.0)
        return Rows(lower=sides, upper=sides)

    def oracles(self) -> list[PricingOracle]:
        return [self]

    def start(self) -> Columns:
        return self._column(self.best.plan)

    def dual_start(self) -> DualStart:
        return DualStart(duals=np.zeros(self._in_master.sum() + 1), bound=self.constant)

    def answer(self, solution: Solution) -> Plan:
        plans = [Plan(*key) for key in solution.columns.keys]
        masses = np.concatenate(
            [plan.masses * share for plan, share in zip(plans, solution.values, strict=True)]
        )
        return Plan(np.concatenate([plan.tuples for plan in plans]), masses).merged()

    def certificate(self, result: Result) -> DualStart:
        if result.duals is not None and result.bound > (self._certificate.bound or 0.0) * (1 + 1e-10):
            # These duals came from a checkpoint, which doesn't hold the pair's potentials.
            self.price(PricingRequest(duals=result.duals, tolerance=1e-9 * result.bound))
        return self._certificate

    def price(self, request: PricingRequest) -> PricingResult:
        began, sweep, shape = time.perf_counter(), self._sweep, self.instance.sizes[list(self._pair)]
        duals = np.zeros(len(self._in_master))
        duals[self._in_master], sigma = request.duals[:-1], request.duals[-1]
        sweep.set_duals(duals, request.phase)
        updated = time.perf_counter()

        # Algorithm 2: the best cost of each pair of points, over all ways to complete it.
        minima = np.concatenate([np.zeros(0), *sweep.minima(request.deadline)])
        if len(minima) < sweep.row_count:
            return PricingResult()
        by_pair = minima.reshape(shape.prod(), -1)
        best_costs = by_pair.min(axis=1).reshape(shape)
        reduced = time.perf_counter()

        flows = self._transportation.solve(
            (best_costs - best_costs.min()) * (1e-9 / request.tolerance), request.deadline
        )
        if flows is None:
            return PricingResult()
        least = self._prove(duals, best_costs, flows, request.phase) - sigma
        solved = time.perf_counter()

        pairs = np.flatnonzero(flows > 1e-15)
        rows = pairs * by_pair.shape[1] + by_pair[pairs].argmin(axis=1)
        places = np.concatenate([table.argmin(axis=1) for _, table in sweep.rows(rows)])
        column = self._column(Plan(sweep.tuples(rows, places), flows.ravel()[pairs]))
        times = {
            "terms": updated - began,
            "best costs": reduced - updated,
            "transportation": solved - reduced,
        }
        return PricingResult(column, bound=least, times=times)

    def _prove(self, duals: Floats, best_costs: Floats, flows: Floats, phase: int) -> float:
        """Bound LP (Uprice). Its potentials complete `duals` to a dual solution of the LP over all tuples."""
        instance, complete = self.instance, duals.copy()
        for measure, potential in zip(self._pair, potentials(best_costs, flows), strict=True):
            complete[instance.owners == measure] = potential
        bound = instance.value(complete)
        if phase == 2 and bound > (self._certificate.bound or 0.0):
            self._certificate = DualStart(duals=complete, bound=bound)
        return float((complete - duals) @ instance.masses)

    def _column(self, plan: Plan) -> Columns:
        tuples = self.instance.columns(plan.tuples)
        served = tuples.activity(plan.masses, len(self._in_master))[self._in_master]
        return Columns.from_matrix(tuples.costs @ plan.masses, np.append(served, 1.0), [tuple(plan)])


def choose_pair(instance: Instance, pair: str | Sequence[int] | None) -> tuple[int, int] | None:
    """Choose the two measures that move. A single measure leaves nothing to decompose."""
    count = len(instance.sizes)
    if isinstance(pair, str | None):
        order = range(count) if pair == "first" else (-instance.sizes).argsort(kind="stable").tolist()
        return (order[0], order[1]) if count > 1 else None
    if not all(0 <= i < count for i in pair):
        raise colgen.InputError(f"pair is {pair}, but the measures are numbered 0 to {count - 1}")
    return pair[0], pair[1]
