"""Compiled primal simplex, from a feasible basis, for: minimise c·x with Ax = 0 and lower <= x <= upper.

The first m columns of A are −I, and their variables are the rows' activities.

The entering column is the one of steepest edge. Exact edge lengths |B⁻¹a| would cost a pass over the
inverse at each pivot. A random projection PB⁻¹a to 32 numbers keeps a length to about 12%, and is updated
from the pivot row alone.
"""

from typing import NamedTuple

import numpy as np

from colgen.arrays import Flags, Floats, Ints
from colgen.master import DUAL_TOLERANCE, PRIMAL_TOLERANCE
from colgen.masters import inverse_kernel
from colgen.masters.inverse_kernel import Inverse, Sketches
from colgen.runtime.compiled import kernel, subroutine

OPTIMAL, PAUSED, TROUBLE = 0, 1, 2

SMALLEST_PIVOT = 1e-7
_TIE = PRIMAL_TOLERANCE / 1000


class Simplex(NamedTuple):
    # By column:
    starts: Ints
    rows: Ints
    coefficients: Floats
    costs: Floats
    lower: Floats
    upper: Floats
    values: Floats
    reduced_costs: Floats
    movable: Flags  # neither basic nor fixed
    sketches: Sketches  # (32 + 2, columns) PB⁻¹A, then the squared edge lengths, then a line to work in
    # By row:
    basis: Ints
    duals: Floats
    margins: Floats  # an infinitesimal, random distance of each basic value from its bound
    probes: Sketches  # (32, m) P, of random signs
    work: Floats  # (2, m)


@kernel
def iterate(lp: Simplex, inverse: Inverse, budget: int) -> tuple[int, int]:
    """Pivot at most `budget` times. Return OPTIMAL, PAUSED or TROUBLE, and the number of pivots."""
    direction, pivot_row = lp.work[0], lp.work[1]
    zero = DUAL_TOLERANCE
    for dual in lp.duals:  # a smaller slope than the duals' rounding could be chased for ever
        zero = max(zero, 2e-15 * abs(dual))
    for pivots in range(budget):
        entering = _steepest(lp, zero)
        if entering < 0:
            return OPTIMAL, pivots
        _direction(lp, inverse, entering, direction)
        sign = 1.0 if lp.reduced_costs[entering] < 0 else -1.0
        position, step = _ratio_test(lp, direction, sign)
        room = (
            lp.upper[entering] - lp.values[entering] if sign > 0 else lp.values[entering] - lp.lower[entering]
        )
        if min(step, room) == np.inf:
            return TROUBLE, pivots
        for i in range(len(direction)):
            lp.values[lp.basis[i]] -= sign * min(step, room) * direction[i]
        if room <= step:
            lp.values[entering] = lp.upper[entering] if sign > 0 else lp.lower[entering]
            continue
        leaving, pivot = lp.basis[position], direction[position]
        lp.values[entering] += sign * step
        lp.values[leaving] = lp.lower[leaving] if sign * pivot > 0 else lp.upper[leaving]
        _move_margins(lp.margins, direction, position, sign, entering)
        inverse_kernel.row(inverse, position, pivot_row)
        _reprice(lp, entering, position)
        lp.basis[position] = entering
        inverse_kernel.update(inverse, position, direction, pivot_row)
    return PAUSED, budget


@subroutine
def _steepest(lp: Simplex, zero: float) -> int:
    """Find the column whose edge descends most steeply, or -1."""
    values, lengths, lower, upper = lp.values, lp.sketches[-2], lp.lower, lp.upper
    best, most = -1, 0.0
    for j, slope in enumerate(lp.reduced_costs):
        if slope * slope > most * lengths[j] and lp.movable[j]:
            up = slope < -zero and values[j] < upper[j]
            if up or (slope > zero and values[j] > lower[j]):
                best, most = j, slope * slope / lengths[j]
    return best


@subroutine
def _direction(lp: Simplex, inverse: Inverse, column: int, out: Floats) -> None:
    first, end = lp.starts[column], lp.starts[column + 1]
    inverse_kernel.times_column(inverse, lp.rows[first:end], lp.coefficients[first:end], out)


@subroutine
def _ratio_test(lp: Simplex, direction: Floats, sign: float) -> tuple[int, float]:
    """Find the basic variable that reaches a bound first, and the step.

    Ties go by the margins, which makes this the lexicographic rule: it can't cycle, and favours large pivots.
    """
    basis, values, lower, upper, rooms = lp.basis, lp.values, lp.lower, lp.upper, lp.work[1]
    limit = np.inf
    for i, j in enumerate(basis):
        rate = sign * direction[i]
        rooms[i] = max(0.0, values[j] - lower[j] if rate > 0 else upper[j] - values[j])
        if abs(rate) > SMALLEST_PIVOT and rooms[i] + _TIE < limit * abs(rate):
            limit = (rooms[i] + _TIE) / abs(rate)
    position, least = -1, np.inf
    for i, j in enumerate(basis):
        size = abs(direction[i])
        if size > SMALLEST_PIVOT and rooms[i] <= limit * size:
            ratio = lp.margins[i] / size if lower[j] < upper[j] else -size
            if ratio < least:
                position, least = i, ratio
    return position, np.inf if position < 0 else rooms[position] / abs(direction[position])


@subroutine
def _move_margins(margins: Floats, direction: Floats, position: int, sign: float, seed: int) -> None:
    step = margins[position] / abs(direction[position])
    for i in range(len(margins)):
        margins[i] -= sign * step * direction[i]
    margins[position] = step
    for i in range(len(margins)):
        if not 1e-9 < margins[i] < 1e6:  # only a value off its bound uses up its margin; draw a new one
            margins[i] = 1 + (i + seed) * 0.6180339887498949 % 1


@subroutine
def _reprice(lp: Simplex, entering: int, position: int) -> None:
    """Update reduced costs, sketches and edge lengths from the pivot row."""
    starts, rows, coefficients, movable = lp.starts, lp.rows, lp.coefficients, lp.movable
    direction, pivot_row, reduced_costs = lp.work[0], lp.work[1], lp.reduced_costs
    sketches, lengths, ratios = lp.sketches[:-2], lp.sketches[-2], lp.sketches[-1]
    change = np.empty(len(sketches), dtype=np.float32)
    inverse_kernel.project(direction, lp.probes, ratios[: len(direction)], change)
    leaving, slope, scale = lp.basis[position], reduced_costs[entering], 1 / direction[position]
    reduced_costs[leaving] = 0.0
    movable[leaving], movable[entering] = lp.lower[leaving] < lp.upper[leaving], False
    for j in range(len(movable)):
        ratio = 0.0
        if movable[j]:
            for e in range(starts[j], starts[j + 1]):
                ratio += pivot_row[rows[e]] * coefficients[e]
            ratio *= scale
            reduced_costs[j] -= slope * ratio
        ratios[j], lengths[j] = ratio if abs(ratio) > 1e-9 else 0.0, 1.0
    for c in range(len(sketches)):
        line, step = sketches[c], change[c] - lp.probes[c, position]
        line[leaving] = lp.probes[c, position]
        for j in range(len(line)):
            entry = line[j] - ratios[j] * step
            line[j] = entry
            lengths[j] += entry * entry


@kernel
def measure_edges(lp: Simplex, inverse: Inverse) -> None:
    """Compute every sketch and edge length afresh."""
    starts, rows, coefficients, sketches = lp.starts, lp.rows, lp.coefficients, lp.sketches
    width = len(lp.probes)
    by_row, total = np.empty((len(lp.basis), width), dtype=np.float32), np.zeros(width, dtype=np.float32)
    inverse_kernel.sketch(inverse, lp.probes, by_row)
    for j in range(len(lp.movable)):
        for e in range(starts[j], starts[j + 1] if lp.lower[j] < lp.upper[j] else starts[j]):
            factor, r = np.float32(coefficients[e]), rows[e]
            for c in range(width):
                total[c] += factor * by_row[r, c]
        length = 1.0
        for c in range(width):
            length += total[c] * total[c]
            sketches[c, j], total[c] = total[c], 0.0
        sketches[width, j], lp.movable[j] = length, lp.lower[j] < lp.upper[j]
    for j in lp.basis:
        lp.movable[j] = False


@kernel
def refresh(lp: Simplex, inverse: Inverse, everything: Ints) -> tuple[float, float]:
    """Refine values and duals against the original data, and recompute reduced costs.

    `everything` lists the rows. Return the relative error that is left in the equations, and the largest
    violation of a bound.
    """
    residual, correction = lp.work[0], lp.work[1]
    for _ in range(3):
        primal_error = _primal_residual(lp, residual)
        if primal_error < 1e-14:
            break
        inverse_kernel.times_column(inverse, everything, residual, correction)
        for i, j in enumerate(lp.basis):
            lp.values[j] -= correction[i]
    for _ in range(4):
        dual_error = _dual_residual(lp, residual)
        if dual_error < 1e-14:
            break
        inverse_kernel.transposed_times(inverse, residual, correction)
        for i in range(len(correction)):
            lp.duals[i] += correction[i]
    violation = 0.0
    for j in range(len(lp.costs)):
        lp.reduced_costs[j] = _reduced_cost(lp, j)
        violation = max(violation, lp.lower[j] - lp.values[j], lp.values[j] - lp.upper[j])
    return primal_error + dual_error, violation


@subroutine
def _primal_residual(lp: Simplex, residual: Floats) -> float:
    size, error = 1e-300, 0.0
    for i in range(len(residual)):
        residual[i] = 0.0
    for j, value in enumerate(lp.values):
        if value != 0:
            size = max(size, abs(value))
            for e in range(lp.starts[j], lp.starts[j + 1]):
                residual[lp.rows[e]] += lp.coefficients[e] * value
    for i in range(len(residual)):
        error += residual[i] ** 2
    return (error / len(residual)) ** 0.5 / size


@subroutine
def _dual_residual(lp: Simplex, residual: Floats) -> float:
    size, error = 1.0, 0.0
    for i, j in enumerate(lp.basis):
        residual[i] = _reduced_cost(lp, j)
        size, error = max(size, abs(lp.duals[i])), error + residual[i] ** 2
    return (error / len(residual)) ** 0.5 / size


@subroutine
def _reduced_cost(lp: Simplex, column: int) -> float:
    total = lp.costs[column]
    for e in range(lp.starts[column], lp.starts[column + 1]):
        total -= lp.duals[lp.rows[e]] * lp.coefficients[e]
    return total


@kernel
def exchange(lp: Simplex, inverse: Inverse, columns: Ints, vacant: Ints) -> bool:
    """Pivot `columns` into the positions marked `vacant`, as in Gauss-Jordan. Return whether all went in."""
    direction, pivot_row, complete = lp.work[0], lp.work[1], True
    for column in columns:
        _direction(lp, inverse, column, direction)
        position, largest = -1, 1e-9
        for i in range(len(direction)):
            if vacant[i] and abs(direction[i]) > largest:
                position, largest = i, abs(direction[i])
        if position < 0:
            complete = False
            continue
        inverse_kernel.row(inverse, position, pivot_row)
        inverse_kernel.update(inverse, position, direction, pivot_row)
        lp.basis[position], vacant[position] = column, 0
    return complete
