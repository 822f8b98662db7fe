"""Pricing a block with HiGHS."""

import math
from typing import Any

import numpy as np

from colgen import (
    Columns,
    Deadline,
    HighsMaster,
    MasterSolution,
    PricingOracle,
    PricingRequest,
    PricingResult,
    Rows,
    Variables,
)
from colgen.kit import Flags, Floats
from problems.blocks.pricing.box_search import charges, search
from problems.blocks.pricing.subproblem import Subproblem
from problems.blocks.tightening import origin_of, without_big_ms

_LP = {"dual_feasibility_tolerance": 1e-7, "presolve": "off"}
_MIP = {
    "dual_feasibility_tolerance": 1e-7,
    "mip_heuristic_run_feasibility_jump": False,  # its fixed effort outweighs a small block's solve
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-8,
    "mip_feasibility_tolerance": 1e-8,
    "mip_improving_solution_save": True,
    "threads": 1,  # idle ones would spin on the cores that other workers need
}
_EARLY = {"mip_max_nodes": 1, "mip_rel_gap": 0.02}
_EARLIER_POINTS = 3


class HighsOracle(PricingOracle):
    """Solves the block's LP or MIP. A MIP's bound is HiGHS's proven one, never its incumbent.

    `first` is an oracle to try before HiGHS, which then runs only if that one finds and proves nothing. If a request
    says that the `first` columns will do, a MIP ends early, with a weaker bound.
    """

    def __init__(self, block: Subproblem, first: PricingOracle | None = None) -> None:
        self._block, self._first = block, first
        self._units = block._units
        matrix, lower, upper = without_big_ms(block)
        self._origin = origin_of(block)  # HiGHS's variables count from here
        shift = matrix @ self._origin
        self._rows = Rows(lower=lower - shift, upper=upper - shift, units=self._units.rows)
        self._columns = Columns.from_matrix(0.0, matrix.multiply(self._units.variables))

    def price(self, request: PricingRequest) -> PricingResult:
        if self._first is not None:
            priced = self._first.price(request)
            if not isinstance(priced, PricingResult) or priced.bound is not None:
                return priced
            reduced, zero = request.reduced_costs(priced.columns), request.tolerance
            if (reduced > zero if request.maximise else reduced < -zero).any():
                return priced
        block, (lower, upper) = self._block, self._block.bounds(request)
        if (lower > upper).any():
            return block.offer(request, bound=math.inf)
        # HiGHS's tolerances are then no coarser than the loop's, and still see a block that is small beside the rest.
        costs, coarsest, deadline = block.objective(request), request.tolerance * 1e7, request.deadline
        # Without costs of its own, a block's small reduced costs may be only the duals' noise.
        own = request.cost_weight * np.abs(block._costs)
        size = ((np.abs(costs) + own) * self._units.variables).max() if own.any() else coarsest
        unit = float(np.clip(size, 1e-9 * coarsest, coarsest))
        costs = costs / unit
        if boxes := charges(request, block._number):
            return self._in_boxes(request, costs, unit, boxes)
        status, point, bound = self._point(costs, lower, upper, deadline, early=request.first)
        if status in ("optimal", "time_limit") or (request.first and len(point)):
            return block.offer(request, point, bound=bound * unit if math.isfinite(bound) else None)
        # HiGHS's presolve may call an unbounded model infeasible. Without costs it can't.
        status, point, _ = self._point(0 * costs, lower, upper, deadline)
        if status == "infeasible":
            return block.offer(request, bound=math.inf)
        ray = self._ray(costs, lower, upper, deadline) * coarsest / unit  # long enough for the loop to see
        return block.offer(
            request, point, bound=-math.inf if ray.any() else None, rays=ray if ray.any() else ()
        )

    def _in_boxes(self, request: PricingRequest, costs: Floats, unit: float, boxes: Any) -> PricingResult:
        def solver(lower: Floats, upper: Floats) -> tuple[Floats, float]:
            status, points, bound = self._point(costs, lower, upper, request.deadline)
            return points, math.inf if status == "infeasible" else bound * unit

        points, bound = search(solver, costs * unit, *self._block.bounds(request), boxes, request)
        return self._block.offer(request, points, bound=bound if bound > -math.inf else None)

    def _point(
        self, costs: Floats, lower: Floats, upper: Floats, deadline: Deadline, *, early: bool = False
    ) -> tuple[str, Floats, float]:
        origin, integer = self._origin, self._block.integer
        status, point, bound = self._solve(
            self._rows, costs, lower - origin, upper - origin, integer, deadline, early
        )
        return status, point + origin if len(point) else point, bound + float(costs @ origin)

    def _ray(self, costs: Floats, lower: Floats, upper: Floats, deadline: Deadline) -> Floats:
        """Find the best direction in which the block is endless, by an LP over its recession cone."""
        rows, units = self._rows, self._units.variables
        low, high = (np.where(np.isfinite(side), 0.0, side) for side in (rows.lower, rows.upper))
        cone = Rows(lower=low, upper=high, units=rows.units)
        box = -units * np.isinf(lower), units * np.isinf(upper)
        ray = self._solve(cone, costs, *box, np.zeros(len(costs), dtype=bool), deadline)[1]
        return np.where(np.abs(ray) > 1e-12 * units, ray, 0.0) if len(ray) else ray

    def _solve(
        self,
        rows: Rows,
        costs: Floats,
        lower: Floats,
        upper: Floats,
        integer: Flags,
        deadline: Deadline,
        early: bool = False,
    ) -> tuple[str, Floats, float]:
        """Give a status, points or an empty array, and a bound. A new solver gives the same on any worker."""
        units = self._units.variables
        variables = Variables(
            self._columns.with_costs(costs * units), lower=lower / units, upper=upper / units
        )
        if integer.any():
            highs = HighsMaster.holding(rows, variables, options=_MIP | _EARLY if early else _MIP)
            status, values, bound = highs.branch_and_bound(integer, deadline.remaining)
            earlier = highs.earlier_solutions()[-_EARLIER_POINTS:]
        else:
            lp = HighsMaster.holding(rows, variables, options=_LP).solve(deadline.remaining)
            status, values, earlier = lp.status, lp.values, []
            bound = _confirmed_bound(rows, variables, lp) if status == "optimal" else -math.inf
        return status, np.zeros(0) if values is None else np.array([values, *earlier]) * units, bound


def _confirmed_bound(rows: Rows, variables: Variables, lp: MasterSolution) -> float:
    """HiGHS lets a dual have the wrong sign within its tolerance, which a huge coefficient can make much of."""
    assert lp.duals is not None
    assert lp.objective is not None
    duals = lp.duals / (1.0 if rows.units is None else rows.units)
    wrong = np.where(np.isinf(np.where(duals > 0, rows.lower, rows.upper)), duals, 0.0)
    return lp.objective if np.abs(variables.columns.dot(wrong)).max() <= 1e-4 else -math.inf
