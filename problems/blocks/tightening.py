"""Taking needlessly large numbers out of a model's rows."""

from typing import Any

import numpy as np

from colgen.kit import Floats

_ROUNDING = 1e-9
_FAR_LARGER = 1e4


def implied_bounds(model: Any) -> tuple[Floats, Floats]:
    """Bound the variables of a `LinearModel` or a `Subproblem`, up to rounding, by one row at a time."""
    entries, lower, upper = model.matrix.tocoo(), model.lower.copy(), model.upper.copy()
    rows, j = entries.row, entries.col
    for way, side in ((1, model.row_upper), (-1, -model.row_lower)) * 2:
        a = way * entries.data
        least = a * np.where(a > 0, lower[j], upper[j])
        endless, least = 1 * np.isinf(least), np.where(np.isinf(least), 0.0, least)
        others, open_ended, sizes = (
            np.bincount(rows, part, len(side))[rows] for part in (least, endless, abs(least))
        )
        room = np.where(open_ended > endless, np.inf, side[rows] - (others - least))
        # Beside a far larger term of its own, the room is only rounding.
        sound = _ROUNDING * np.abs(least) <= np.maximum(
            np.abs(room), sizes - np.abs(least) + np.abs(side[rows])
        )
        limit = np.where(np.abs(room) < 1e-14 * sizes, 0.0, room) / a
        np.minimum.at(upper, j[sound & (a > 0)], limit[sound & (a > 0)])
        np.maximum.at(lower, j[sound & (a < 0)], limit[sound & (a < 0)])
    return lower, upper


def without_big_ms(model: Any) -> tuple[Any, Floats, Floats]:
    """Give a matrix and its rows' bounds with the same integer points, and no switch far stronger than it need be.

    Beside a coefficient of 1e12, HiGHS's presolve rounds the rest of a row to four digits.
    """
    matrix, row_lower, row_upper = model.matrix.copy(), model.row_lower.copy(), model.row_upper.copy()
    switches, bounds = model.integer & (model.upper - model.lower == 1), None
    for row in np.flatnonzero(np.isinf(row_lower) != np.isinf(row_upper)):
        way, side = (1, row_upper) if np.isinf(row_lower[row]) else (-1, row_lower)
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        a, j = way * matrix.data[entries], matrix.indices[entries]
        k = np.abs(a).argmax()
        if not switches[j[k]] or abs(a[k]) < _FAR_LARGER * np.abs(a).min():
            continue
        lower, upper = bounds = bounds or implied_bounds(model)
        # At the switch's other value, the row is to be slack.
        binding = (model.upper if a[k] > 0 else model.lower)[j[k]]
        limit, rest = way * side[row] - a[k] * binding, np.delete(a * np.where(a > 0, upper[j], lower[j]), k)
        enough = 2 * (np.abs(rest).sum() + abs(limit)) + _ROUNDING * abs(a[k])
        if enough < abs(a[k]) / 100:
            matrix.data[entries][k] = smaller = way * np.copysign(enough, a[k])
            side[row] = way * limit + smaller * binding
    return matrix, row_lower, row_upper


def origin_of(model: Any) -> Floats:
    """Choose whole values to count from, so that a huge integer term needn't cancel a huge side."""
    origin, matrix = np.zeros(len(model.lower)), model.matrix
    sides = np.where(np.isfinite(model.row_lower), model.row_lower, model.row_upper)
    for row in np.flatnonzero(np.isfinite(sides)):
        a, j = (part[matrix.indptr[row] : matrix.indptr[row + 1]] for part in (matrix.data, matrix.indices))
        if model.integer[j[k := np.abs(a).argmax()]] and abs(a[k]) >= _FAR_LARGER * np.abs(a).min():
            origin[j[k]] = np.clip(np.round(sides[row] / a[k]), model.lower[j[k]], model.upper[j[k]])
    return origin
