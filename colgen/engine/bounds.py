"""Lagrangian bounds and the gap. Everything here is in minimising form."""

import math

import numpy as np

from colgen.arrays import Floats
from colgen.engine.border import Border
from colgen.errors import ContractError
from colgen.problem import Rows, Variables

OPTIMAL_GAP = 1e-6
"""The widest gap that is ever called optimal."""


def relative_gap(objective: float, bound: float, absolute_gap: float = 0.0) -> float:
    """Divide the distance from `bound` up to `objective` by the larger of their sizes."""
    if not (math.isfinite(objective) and math.isfinite(bound)):
        return math.inf
    if objective - bound <= absolute_gap:
        return 0.0
    return (objective - bound) / max(abs(objective), abs(bound))


def least_of(bounds: float | Floats) -> float:
    """Take the least of one bound per block."""
    return float(bounds.min() if isinstance(bounds, np.ndarray) else bounds)


class Lagrangian:
    """Turns a bound on reduced costs into a bound on the optimum.

    For any duals y and any feasible x,

        cost(x) = y·Ax + Σ reduced cost × value.

    The rows' ranges bound the first term. In the sum, ordinary variables are bounded by their ranges,
    and each block's columns by their least reduced cost times their total. None of this trusts the LP
    solver.
    """

    def __init__(self, border: Border, rows: Rows, variables: Variables) -> None:
        self._border, self._variables = border, variables
        has_lower, has_upper = np.isfinite(rows.lower), np.isfinite(rows.upper)
        self._least_dual = np.where(has_upper, -np.inf, 0.0)
        self._most_dual = np.where(has_lower, np.inf, 0.0)
        # A row with one finite side has it in both places, as its dual has only one admissible sign.
        self._lower = np.where(has_lower, rows.lower, np.where(has_upper, rows.upper, 0.0))
        self._upper = np.where(has_upper, rows.upper, self._lower)
        self._ranged, self._has_variables = bool((self._lower != self._upper).any()), len(variables) > 0

    def admissible(self, duals: Floats) -> Floats:
        """Zero the duals whose sign their row forbids; rounding makes such, and they prove nothing."""
        return np.minimum(np.maximum(duals, self._least_dual), self._most_dual)

    def bound(self, duals: Floats, least: float | Floats, cost_weight: float, tolerance: float) -> float:
        """Bound the optimum from admissible duals and each block's least reduced cost there."""
        value = float(
            duals.dot(np.where(duals > 0, self._lower, self._upper) if self._ranged else self._lower)
        )
        if self._has_variables:
            columns = self._variables.columns
            reduced = cost_weight * self._border.inward(columns.costs) - columns.dot(duals)
            value += _least_product(reduced, self._variables.lower, self._variables.upper, tolerance)
        problem = self._border.problem
        if isinstance(least, np.ndarray) and np.shape(problem.max_total) not in ((), least.shape):
            raise ContractError(
                f"the oracle bounded {np.size(least)} blocks, but max_total has {np.size(problem.max_total)}"
            )
        fewest, most = problem.min_total, problem.max_total
        if isinstance(least, np.ndarray) and not np.ndim(fewest):  # one number is for all blocks together
            least, fewest = (least, 0.0) if np.ndim(most) else (least_of(least), fewest)
        bound = value + _least_product(least, fewest, most, tolerance)
        if cost_weight and problem.min_cost > 0 and not problem.maximise:
            # Farley: the total is at most optimum / min_cost; put that in, and solve for the optimum.
            bound = max(bound, value / (1 - min(0.0, least_of(least)) / problem.min_cost))
        return bound + cost_weight * self._border.inward(problem.constant)


def _least_product(
    slopes: float | Floats, lower: float | Floats, upper: float | Floats, zero: float
) -> float:
    """Minimise slopes·x over lower <= x <= upper. Towards an infinite end, a slope within `zero` is flat."""
    if isinstance(slopes, float) and isinstance(lower, float) and isinstance(upper, float):
        end = lower if slopes > 0 else upper  # the usual single block, without NumPy's overhead
        return 0.0 if end == 0 or (math.isinf(end) and abs(slopes) <= zero) else slopes * end
    ends = np.where(slopes > 0, lower, upper)
    endless = np.isinf(ends)
    if (endless & (np.abs(slopes) > zero)).any():
        return -math.inf
    ends = np.where(endless, 0.0, ends)
    return float((np.where(ends == 0, 0.0, slopes) * ends).sum())
