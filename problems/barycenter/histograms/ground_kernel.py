"""Compiled minima of weight × cost + level, over bins or over sites."""

import numpy as np

from colgen.kit import Floats, Ints, kernel, subroutine
from problems.barycenter.histograms.ground import Table


@subroutine
def run_of(table: Table, j: int, run: int) -> Floats:
    """The costs from a run of sites to bin j."""
    first = table.bins[j] + table.runs[run]
    return table.costs[first : first + table.length]


@kernel
def to_sites(table: Table, bins: Ints, weight: float, duals: Floats) -> tuple[Floats, Ints]:
    """See `Ground.to_sites`."""
    values = np.full((len(table.runs), table.length), np.inf)
    places = np.zeros(values.shape, np.int64)
    for run in range(len(table.runs)):
        least, where = values[run], places[run]
        for j in range(len(bins)):
            costs, dual = run_of(table, bins[j], run), duals[j]
            for t in range(len(costs)):
                value = weight * costs[t] - dual
                where[t] = j if value < least[t] else where[t]
                least[t] = value if value < least[t] else least[t]
    return values.reshape(-1), places.reshape(-1)


@kernel
def to_bins(table: Table, bins: Ints, weight: float, levels: Floats) -> tuple[Floats, Ints]:
    """See `Ground.to_bins`."""
    values, places, sums = np.empty(len(bins)), np.empty(len(bins), np.int64), np.empty(len(levels))
    for j in range(len(bins)):
        _add(table, bins[j], weight, levels, sums)
        places[j] = _least(sums)
        values[j] = sums[places[j]]
    return values, places


@kernel
def best_sites(table: Table, bins: Ints, weights: Floats) -> Ints:
    """See `Ground.best_sites`."""
    sites, sums = np.empty(len(bins), np.int64), np.empty(len(table.runs) * table.length)
    zeros, other = np.zeros(len(sums)), np.empty(len(sums))
    for h in range(len(bins)):
        for i in range(len(weights)):
            _add(table, bins[h, i], weights[i], sums if i else zeros, other)
            sums, other = other, sums
        sites[h] = _least(sums)
    return sites


@subroutine
def _add(table: Table, j: int, weight: float, levels: Floats, sums: Floats) -> None:
    for run in range(len(table.runs)):
        costs, before, after = run_of(table, j, run), levels[run * table.length :], sums[run * table.length :]
        for t in range(len(costs)):
            after[t] = before[t] + weight * costs[t]


@subroutine
def _least(values: Floats) -> int:
    """Find the first least value. Counting a block's smaller ones is vectorised, and mostly gives none."""
    place, least = 0, values[0]
    for first in range(0, len(values), 64):
        block, smaller = values[first : first + 64], 0
        for t in range(len(block)):
            smaller += block[t] < least
        for t in range(len(block) if smaller else 0):
            if block[t] < least:
                place, least = first + t, block[t]
    return place


@kernel
def along_an_axis(levels: Floats, places: Ints, curvature: float) -> None:
    """Replace levels[a, x, b] by the least of levels[a, p, b] + curvature (x − p)², and carry the places along.

    The parabolas that are ever lowest come in the order of their centres p, so one stack finds them all
    (Felzenszwalb and Huttenlocher).
    """
    size = levels.shape[1]
    centres, origins = np.empty(size, np.int64), np.empty(size, np.int64)
    heights, begins = np.empty(size), np.empty(size)
    for a in range(levels.shape[0]):
        for b in range(levels.shape[2]):
            count = 0
            for p in range(size):
                if levels[a, p, b] == np.inf:
                    continue
                crossing = -np.inf
                while count:
                    q = centres[count - 1]
                    crossing = ((levels[a, p, b] - heights[count - 1]) / (curvature * (p - q)) + p + q) / 2
                    if crossing > begins[count - 1]:
                        break
                    count, crossing = count - 1, -np.inf
                centres[count], origins[count] = p, places[a, p, b]
                heights[count], begins[count] = levels[a, p, b], crossing
                count += 1
            for x in range(size - 1, -1 if count else size, -1):
                while begins[count - 1] > x:
                    count -= 1
                levels[a, x, b] = heights[count - 1] + curvature * (x - centres[count - 1]) ** 2
                places[a, x, b] = origins[count - 1]
