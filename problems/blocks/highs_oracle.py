"""Pricing a block with HiGHS, through a persistent appsi model."""

import math
from typing import Any

import numpy as np

from colgen import Deadline, PricingOracle, PricingRequest, PricingResult
from colgen.kit import AppsiSolver, Flags, Floats
from problems.blocks.subproblem import Subproblem


class HighsOracle(PricingOracle):
    """Solves the block's LP or MIP. A MIP's bound is HiGHS's proven one, never its incumbent.

    `first` is an oracle to try before HiGHS, which then runs only if that one finds and proves nothing.
    """

    def __init__(self, block: Subproblem, first: PricingOracle | None = None) -> None:
        self._block, self._first = block, first
        self._points: _Model | None = None  # built late, on the worker that needs it
        self._rays: _Model | None = None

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
        if self._points is None:
            self._points = _Model(block.matrix, block.row_lower, block.row_upper, block.integer)
        unit = request.tolerance * 1e7  # HiGHS's tolerances are then no coarser than the loop's
        costs = block.objective(request) / unit
        verdict, point, bound = self._points.solve(costs, lower, upper, request.deadline)
        if verdict in ("unbounded", "infeasible_or_unbounded"):
            verdict, point, _ = self._points.solve(0 * costs, lower, upper, request.deadline)
            if verdict == "optimal":
                return block.offer(
                    request, point, bound=-math.inf, rays=self._ray(costs, lower, upper, request.deadline)
                )
            bound = None
        if verdict in ("infeasible", "infeasible_or_unbounded"):
            return block.offer(request, bound=math.inf)
        return block.offer(request, point, bound=None if bound is None else bound * unit)

    def _ray(self, costs: Floats, lower: Floats, upper: Floats, deadline: Deadline) -> Floats:
        """Find the best direction in which the block is endless, by an LP over its recession cone."""
        block = self._block
        if self._rays is None:
            low, high = (
                np.where(np.isfinite(side), 0.0, side) for side in (block.row_lower, block.row_upper)
            )
            self._rays = _Model(block.matrix, low, high, np.zeros(len(costs), dtype=bool))
        ray = self._rays.solve(costs, -1.0 * np.isinf(lower), 1.0 * np.isinf(upper), deadline)[1]
        return np.where(np.abs(ray) > 1e-12, ray, 0.0)


class _Model:
    """A Pyomo model with mutable costs and bounds."""

    def __init__(self, matrix: Any, row_lower: Floats, row_upper: Floats, integer: Flags) -> None:
        import pyomo.environ as pyo

        model = self._model = pyo.ConcreteModel()
        indices, self._is_mip = range(len(integer)), bool(integer.any())
        model.x = pyo.Var(indices, domain=lambda _, j: pyo.Integers if integer[j] else pyo.Reals)
        model.cost = pyo.Param(indices, mutable=True, initialize=0.0)
        model.objective = pyo.Objective(expr=pyo.quicksum(model.cost[j] * model.x[j] for j in indices))
        model.rows = pyo.ConstraintList()
        for row, sides in enumerate(zip(row_lower.tolist(), row_upper.tolist(), strict=True)):
            entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
            terms = zip(matrix.data[entries].tolist(), matrix.indices[entries].tolist(), strict=True)
            low, high = (side if math.isfinite(side) else None for side in sides)
            if low is not None or high is not None:
                model.rows.add((low, pyo.quicksum(a * model.x[j] for a, j in terms), high))
        options = {
            "mip_heuristic_run_feasibility_jump": False,  # its fixed effort outweighs a small block's solve
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 1e-8,
            "mip_feasibility_tolerance": 1e-8,
            "dual_feasibility_tolerance": 1e-7,
        }
        self._solver = AppsiSolver(
            "highs", options | {"presolve": "on" if self._is_mip else "off", "simplex_strategy": 1}
        )
        changes = self._solver.appsi.update_config  # only costs and bounds ever change
        changes.check_for_new_or_removed_constraints = changes.check_for_new_or_removed_vars = False
        changes.check_for_new_or_removed_params = changes.check_for_new_objective = False
        changes.update_constraints = changes.update_named_expressions = changes.update_objective = False
        self._bounds = np.full((2, len(integer)), np.nan)

    def solve(
        self, costs: Floats, lower: Floats, upper: Floats, deadline: Deadline
    ) -> tuple[str, Floats, float | None]:
        """Return the verdict, a point or an empty array, and a proven bound if there is one."""
        model = self._model
        for parameter, cost in zip(model.cost.values(), costs.tolist(), strict=True):
            parameter.value = cost
        changed = np.flatnonzero((self._bounds != [lower, upper]).any(axis=0)).tolist()
        for j in changed:
            model.x[j].bounds = (float(lower[j]), float(upper[j]))
        self._solver.appsi.update_config.update_vars, self._bounds = bool(changed), np.array([lower, upper])
        # Starting afresh makes the answer the same on any worker, whatever it solved before.
        verdict, results = self._solver.solve(model, deadline.remaining, afresh=True, mip=self._is_mip)
        if verdict != "optimal":
            bound = results.best_objective_bound if self._is_mip and verdict == "time_limit" else None
            return verdict, np.zeros(0), bound
        primals = results.solution_loader.get_primals()
        return (
            verdict,
            np.array([primals[variable] for variable in model.x.values()]),
            results.best_objective_bound,
        )
