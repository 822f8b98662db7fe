"""Compiled dual simplex, which takes any basis to a feasible one. The primal simplex then finishes.

Reduced costs of the wrong sign are set to zero, and all are perturbed, so the costs here are only a guide. The leaving
row is the one of steepest edge, by exact weights |row of B⁻¹|².
"""

import numpy as np

from colgen.arrays import Floats, Ints
from colgen.master import PRIMAL_TOLERANCE
from colgen.masters import inverse_kernel
from colgen.masters.inverse_kernel import Inverse
from colgen.masters.simplex_kernel import PAUSED, SMALLEST_PIVOT, TROUBLE, Simplex
from colgen.runtime.compiled import kernel, subroutine

FEASIBLE, INFEASIBLE = 3, 4

_PERTURBATION = 1e-7
_SLACK = 1e-9  # by which a reduced cost may pass zero, for the sake of a larger pivot
_CLEARLY_VIOLATED = 1e-6


@kernel
def mend(lp: Simplex, inverse: Inverse, everything: Ints, budget: int) -> tuple[int, int]:
    """Pivot at most `budget` times. Return FEASIBLE, INFEASIBLE, PAUSED or TROUBLE, and the number of pivots."""
    direction, pivot_row, count = lp.work[0], lp.work[1], len(lp.basis)
    weights, products, ratios = np.zeros(count), np.empty(count), np.empty(len(lp.costs))
    inverse_kernel.add_squared_rows(inverse, weights)
    _shift_costs(lp)
    for pivots in range(budget):
        position, excess = _most_violated(lp, weights)
        if position < 0:
            return FEASIBLE, pivots
        inverse_kernel.row(inverse, position, pivot_row)
        entering = _ratio_test(lp, pivot_row, 1.0 if excess > 0 else -1.0, ratios)
        if entering < 0:
            return INFEASIBLE if abs(excess) > _CLEARLY_VIOLATED else TROUBLE, pivots
        first, end = lp.starts[entering], lp.starts[entering + 1]
        inverse_kernel.times_column(inverse, lp.rows[first:end], lp.coefficients[first:end], direction)
        leaving, pivot = lp.basis[position], direction[position]
        if abs(pivot - ratios[entering]) > 1e-6 * abs(pivot):
            return TROUBLE, pivots
        inverse_kernel.times_column(inverse, everything, pivot_row, products)
        weight, step, slope = products[position], excess / pivot, lp.reduced_costs[entering] / pivot
        for i in range(count):
            share = direction[i] / pivot
            weights[i] = max(weights[i] + share * (share * weight - 2 * products[i]), 1e-4)
            lp.values[lp.basis[i]] -= step * direction[i]
        for j in range(len(ratios)):
            lp.reduced_costs[j] -= slope * ratios[j]
        lp.values[entering] += step
        lp.values[leaving] = lp.upper[leaving] if excess > 0 else lp.lower[leaving]
        lp.reduced_costs[leaving], weights[position] = -slope, max(weight / pivot**2, 1e-4)
        lp.movable[leaving], lp.movable[entering] = lp.lower[leaving] < lp.upper[leaving], False
        lp.basis[position] = entering
        inverse_kernel.update(inverse, position, direction, pivot_row)
    return PAUSED, budget


@subroutine
def _shift_costs(lp: Simplex) -> None:
    for j in range(len(lp.costs)):
        noise = _PERTURBATION * (1 + j * 0.6180339887498949 % 1)
        rises = max(lp.reduced_costs[j], 0.0) + noise if lp.values[j] == lp.lower[j] else 0.0
        lp.reduced_costs[j] = min(lp.reduced_costs[j], 0.0) - noise if lp.values[j] == lp.upper[j] else rises
        lp.movable[j] = lp.lower[j] < lp.upper[j]
    for j in lp.basis:
        lp.movable[j] = False


@subroutine
def _most_violated(lp: Simplex, weights: Floats) -> tuple[int, float]:
    """Give a position in the basis, or -1, and how far its value is above its range, or minus how far below."""
    position, excess, most = -1, 0.0, 0.0
    for i, j in enumerate(lp.basis):
        beyond = lp.values[j] - min(max(lp.values[j], lp.lower[j]), lp.upper[j])
        if abs(beyond) > PRIMAL_TOLERANCE / 10 and beyond * beyond > most * weights[i]:
            position, excess, most = i, beyond, beyond * beyond / weights[i]
    return position, excess


@subroutine
def _ratio_test(lp: Simplex, pivot_row: Floats, sign: float, ratios: Floats) -> int:
    """Put the pivot row's entries in `ratios`. Among the columns that about tie, take the largest (Harris)."""
    starts, rows, coefficients, limit = lp.starts, lp.rows, lp.coefficients, np.inf
    for j in range(len(ratios)):
        ratio = 0.0
        if lp.movable[j]:
            for e in range(starts[j], starts[j + 1]):
                ratio += pivot_row[rows[e]] * coefficients[e]
            limit = min(limit, _step(lp, j, sign * ratio, _SLACK))
        ratios[j] = ratio
    entering, largest = -1, 0.0
    for j, ratio in enumerate(ratios):
        if abs(ratio) > largest and _step(lp, j, sign * ratio, 0.0) <= limit < np.inf:
            entering, largest = j, abs(ratio)
    return entering


@subroutine
def _step(lp: Simplex, j: int, rate: float, slack: float) -> float:
    """Say how far the duals can move before column j improves."""
    if rate > SMALLEST_PIVOT and lp.values[j] < lp.upper[j]:
        return (max(lp.reduced_costs[j], 0.0) + slack) / rate
    if rate < -SMALLEST_PIVOT and lp.values[j] > lp.lower[j]:
        return (min(lp.reduced_costs[j], 0.0) - slack) / rate
    return np.inf
