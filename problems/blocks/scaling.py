"""Units for a model's rows and variables, in which a solver's absolute tolerances mean something."""

from typing import NamedTuple

import numpy as np

from colgen.kit import Floats
from problems.blocks.extraction import LinearModel

_HARMLESS = 2.0**-10, 2.0**14  # a model whose numbers all lie in this range is left as it is
_SIDES, _BOUNDS, _COSTS = 0.5, 0.25, 0.25  # their weights, where a coefficient has 1
_HEADROOM = 64


class Units(NamedTuple):
    """Powers of two, which cause no rounding. An integer variable's is 1."""

    rows: Floats
    variables: Floats


def units_of(linear: LinearModel) -> Units:
    """Bring the coefficients, sides and bounds as near to 1 as can be, by least squares on their logarithms."""
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import lsqr

    count, width = linear.matrix.shape
    entries = linear.matrix.tocoo()
    # Each number should be a row's unit over a variable's. The last unknown is held at 1, for numbers with only one.
    one, costly = count + width + 1, np.flatnonzero(linear.costs)
    places = np.where(linear.integer, one, count + np.arange(width))
    groups = [
        (entries.data, entries.row, places[entries.col], 1.0),
        *((side, np.arange(count), one, _SIDES) for side in (linear.row_lower, linear.row_upper)),
        *((side, places, one, _BOUNDS) for side in (linear.lower, linear.upper)),
        (linear.costs[costly], one - 1, places[costly], _COSTS),
    ]
    numbers, over, under, weights = np.hstack([np.broadcast_arrays(*group) for group in groups])
    counted = np.isfinite(numbers) & (numbers != 0)
    sizes, over, under, weights = np.abs(numbers[counted]), over[counted], under[counted], weights[counted]
    if ((sizes >= _HARMLESS[0]) & (sizes <= _HARMLESS[1])).all():
        return Units(np.ones(count), np.ones(width))
    equations = np.tile(np.arange(len(sizes)), 2), np.append(over, under).astype(np.intp)
    system = coo_array((np.append(weights, -weights), equations), shape=(len(sizes), one + 1)).tocsc()[
        :, :one
    ]
    units = 2.0 ** np.round(lsqr(system, weights * np.log2(sizes), damp=1e-3, iter_lim=200)[0])
    # Too large a unit hides what matters below the tolerance, as least squares would beside a big M.
    variables = np.where(linear.integer, 1.0, np.minimum(units[count:-1], _power_of_two(_reach(linear))))
    sizes = np.abs(entries.data) * variables[entries.col]
    largest, continuous = np.zeros((2, count))
    np.maximum.at(largest, entries.row, sizes)
    np.maximum.at(continuous, entries.row, sizes * ~linear.integer[entries.col])
    rows = np.minimum(units[:count], _power_of_two(np.where(continuous > 0, continuous, largest) * _HEADROOM))
    return Units(np.maximum(rows, _power_of_two(largest * 1e-14 + 1e-300)), variables)


def _reach(linear: LinearModel) -> Floats:
    """Bound the size of each variable, from its bounds and from what one row at a time leaves for it."""
    entries, lower, upper = linear.matrix.tocoo(), linear.lower.copy(), linear.upper.copy()
    for way, side in ((1, linear.row_upper), (-1, -linear.row_lower)) * 2:
        a, j = way * entries.data, entries.col
        least = a * np.where(a > 0, lower[j], upper[j])
        endless, least = np.isinf(least), np.where(np.isinf(least), 0.0, least)
        others, open_ended = (
            np.bincount(entries.row, part, len(side))[entries.row] - part for part in (least, 1 * endless)
        )
        limit = np.where(open_ended > 0, np.inf, side[entries.row] - others) / a
        np.minimum.at(upper, j[a > 0], limit[a > 0])
        np.maximum.at(lower, j[a < 0], limit[a < 0])
    return np.maximum(np.abs(lower), np.abs(upper))


def _power_of_two(sizes: Floats) -> Floats:
    """Round to powers of two. Zero sets no limit."""
    return np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, np.inf))), dtype=np.float64)
