"""Units in which an LP solver's absolute tolerances mean something. Powers of two cause no rounding."""

import math

import numpy as np

from colgen.arrays import Floats
from colgen.problem import Rows

_SMALLEST_SIDE, _LARGEST_SIDE = 1e-4, 1e5


def power_of_two(size: float) -> float:
    """Round a positive size down to a power of two."""
    return math.ldexp(0.5, math.frexp(size)[1])


def value_unit(rows: Rows) -> float:
    """Choose a unit for values that lifts tiny right-hand sides, as far as the large ones allow."""
    sides = np.abs(np.concatenate([rows.lower, rows.upper]))
    sides = sides[(sides > 0) & (sides < np.inf)]
    if not len(sides):
        return 1.0
    return power_of_two(min(1.0, max(sides.min() / _SMALLEST_SIDE, sides.max() / _LARGEST_SIDE)))


def cost_unit(costs: Floats, values: Floats, constant: float, absolute_gap: float) -> float | None:
    """Choose a unit for costs near the objective per unit of value; None if every cost in use is zero.

    A reduced-cost tolerance of 1e-9 units then leaves a relative gap of about 1e-9.
    """
    sizes = np.abs(values)
    gross = float(np.abs(costs) @ sizes)
    if gross == 0:
        return None
    net = abs(float(costs @ values) + constant)
    # Precision beyond cancellation's reach, or beyond the absolute gap, would only trouble the solver.
    size = max(min(gross, net), 1e-3 * gross, 1e8 * absolute_gap)
    return power_of_two(size / float(sizes.sum()))
