"""Units for a model's rows and variables, in which a solver's absolute tolerances mean something."""

from typing import NamedTuple

import numpy as np

from colgen.kit import Floats
from problems.blocks.inputs.extraction import LinearModel
from problems.blocks.tightening import implied_bounds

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
    reach = np.abs(implied_bounds(linear)).max(axis=0)
    variables = np.where(linear.integer, 1.0, np.minimum(units[count:-1], _power_of_two(reach)))
    sizes = np.abs(entries.data) * variables[entries.col]
    (largest, continuous), smallest = np.zeros((2, count)), np.full(count, np.inf)
    np.maximum.at(largest, entries.row, sizes)
    np.maximum.at(continuous, entries.row, sizes * ~linear.integer[entries.col])
    np.minimum.at(smallest, entries.row, sizes)
    rows = np.minimum(
        units[:count], _power_of_two(np.where(continuous > 0, continuous, smallest) * _HEADROOM)
    )
    return Units(np.maximum(rows, _power_of_two(largest * 1e-12 + 1e-300)), variables)


def _power_of_two(sizes: Floats) -> Floats:
    """Round to powers of two. Zero sets no limit."""
    return np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, np.inf))), dtype=np.float64)
