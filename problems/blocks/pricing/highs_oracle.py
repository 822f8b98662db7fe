"""Pricing a block with HiGHS."""

import math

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
from problems.blocks.pricing.subproblem import Subproblem
from problems.blocks.tightening import origin_of, without_big_ms

_LP = {"dual_feasibility_tolerance": 1e-7, "presolve": "off"}
_MIP = {
    "dual_feasibility_tolerance": 1e-7,
    "mip_heuristic_run_feasibility_jump": False,  # its fixed effort outweighs a small block's solve
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-8,
    "mip_feasibility_tolerance": 1e-8,
    "threads": 1,  # idle ones would spin on the cores that other workers need
}


class HighsOracle(PricingOracle):
    """Solves the block's LP or MIP. A MIP's bound is HiGHS's proven one, never its incumbent.

    `first` is an oracle to try before HiGHS, which then runs only if that one finds and proves nothing.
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
        status, point, bound = self._point(costs, lower, upper, deadline)
        if status in ("optimal", "time_limit"):
            return block.offer(request, point, bound=bound * unit if math.isfinite(bound) else None)
        # HiGHS's presolve may call an unbounded model infeasible. Without costs it can't.
        status, point, _ = self._point(0 * costs, lower, upper, deadline)
        if status == "infeasible":
            return block.offer(request, bound=math.inf)
        ray = self._ray(costs, lower, upper, deadline) * coarsest / unit  # long enough for the loop to see
        return block.offer(
            request, point, bound=-math.inf if ray.any() else None, rays=ray if ray.any() else ()
        )

    def _point(
        self, costs: Floats, lower: Floats, upper: Floats, deadline: Deadline
    ) -> tuple[str, Floats, float]:
        origin, integer = self._origin, self._block.integer
        status, point, bound = self._solve(
            self._rows, costs, lower - origin, upper - origin, integer, deadline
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
        self, rows: Rows, costs: Floats, lower: Floats, upper: Floats, integer: Flags, deadline: Deadline
    ) -> tuple[str, Floats, float]:
        """Give a status, a point or an empty array, and a bound. A new solver gives the same on any worker."""
        units = self._units.variables
        variables = Variables(
            self._columns.with_costs(costs * units), lower=lower / units, upper=upper / units
        )
        if integer.any():
            highs = HighsMaster.holding(rows, variables, options=_MIP)
            status, values, bound = highs.branch_and_bound(integer, deadline.remaining)
        else:
            lp = HighsMaster.holding(rows, variables, options=_LP).solve(deadline.remaining)
            status, values = lp.status, lp.values
            bound = _confirmed_bound(rows, variables, lp) if status == "optimal" else -math.inf
        return status, np.zeros(0) if values is None else values * units, bound


def _confirmed_bound(rows: Rows, variables: Variables, lp: MasterSolution) -> float:
    """HiGHS lets a dual have the wrong sign within its tolerance, which a huge coefficient can make much of."""
    assert lp.duals is not None
    assert lp.objective is not None
    duals = lp.duals / (1.0 if rows.units is None else rows.units)
    wrong = np.where(np.isinf(np.where(duals > 0, rows.lower, rows.upper)), duals, 0.0)
    return lp.objective if np.abs(variables.columns.dot(wrong)).max() <= 1e-4 else -math.inf
