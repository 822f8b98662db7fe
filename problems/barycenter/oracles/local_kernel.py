"""Compiled local search for a good tuple through each point.

A tuple's reduced cost is Σ levels − |Σ pulls|². With the other measures' pulls summing to r, point j adds

    levels[j] − |pulls[j]|² − 2 pulls[j]·r,

so the best point of one measure takes one pass over that measure.
"""

from typing import Any

import numpy as np

from colgen.kit import Floats, Ints, kernel, subroutine


@kernel
def best_through(
    levels: Floats, pulls: Floats, offsets: Ints, seeds: Ints, points: Ints, sweeps: int
) -> Ints:
    """For each of `points`, put it into the seed that suits it best, then improve the other measures.

    Seeds and results are tuples of point numbers.
    """
    count, dimension = seeds.shape[1], pulls.shape[1]
    across = np.empty((dimension, len(levels)))  # the pulls transposed, so that passes vectorise
    alone = np.empty(len(levels))
    for j in range(len(levels)):
        alone[j] = levels[j]
        for k in range(dimension):
            across[k, j] = pulls[j, k]
            alone[j] -= pulls[j, k] ** 2
    tuples = np.empty((len(points), count), dtype=np.int32)
    scores, mean = np.empty(max(len(levels), len(seeds))), np.empty(dimension)
    seed_means, seed_levels = np.empty((len(seeds), dimension)), np.empty(len(seeds))
    for s in range(len(seeds)):
        seed_levels[s] = _add_up(levels, pulls, seeds[s], seed_means[s])
    rests, rest_costs = np.empty((dimension, len(seeds))), np.empty(len(seeds))
    pinned = -1
    for place in range(len(points)):
        point = points[place]
        if pinned < 0 or not offsets[pinned] <= point < offsets[pinned + 1]:
            pinned = 0
            while offsets[pinned + 1] <= point:
                pinned += 1
            for s in range(len(seeds)):  # each seed without its point of the pinned measure
                rest_costs[s] = seed_levels[s] - levels[seeds[s, pinned]]
                for k in range(dimension):
                    rests[k, s] = seed_means[s, k] - pulls[seeds[s, pinned], k]
                    rest_costs[s] -= rests[k, s] ** 2
        seed = _least(rest_costs, rests, pulls[point], 0, len(seeds), scores)
        members = tuples[place]
        for i in range(count):
            members[i] = seeds[seed, i]
        members[pinned] = point
        _add_up(levels, pulls, members, mean)
        _descend(alone, across, offsets, members, mean, pinned, sweeps, scores)
    return tuples


@kernel
def appraise(
    levels: Floats, pulls: Floats, points: Floats, weights: Floats, tuples: Ints
) -> tuple[Floats, Floats, Ints]:
    """Give each tuple of point numbers its reduced cost, its cost, and a 64-bit hash."""
    reduced_costs, costs = np.empty(len(tuples)), np.empty(len(tuples))
    prints, mean = np.empty(len(tuples), dtype=np.uint64), np.empty(pulls.shape[1])
    for h in range(len(tuples)):
        members, cost, word = tuples[h], 0.0, np.uint64(0)
        reduced_costs[h] = _add_up(levels, pulls, members, mean)
        for k in range(len(mean)):
            reduced_costs[h] -= mean[k] ** 2
            centre = 0.0
            for i, j in enumerate(members):
                centre += weights[i] * points[j, k]
            for i, j in enumerate(members):
                cost += weights[i] * (points[j, k] - centre) ** 2
        for j in members:
            word = (word ^ (word >> np.uint64(29)) ^ np.uint64(j)) * np.uint64(0x9E3779B97F4A7C15)
        costs[h], prints[h] = cost, word
    return reduced_costs, costs, prints


@subroutine
def _descend(
    alone: Floats,
    across: Floats,
    offsets: Ints,
    members: Ints,
    mean: Floats,
    pinned: int,
    sweeps: int,
    scores: Floats,
) -> None:
    """Choose each measure's best point in turn, until a whole round changes nothing."""
    count, unchanged, i = len(members), 0, pinned
    for _ in range(sweeps * count):
        i = i + 1 if i + 1 < count else 0
        unchanged += 1
        if i != pinned:
            for k in range(len(mean)):
                mean[k] -= across[k, members[i]]
            best = _least(alone, across, mean, offsets[i], offsets[i + 1], scores)
            if best != members[i]:
                members[i], unchanged = best, 1
            for k in range(len(mean)):
                mean[k] += across[k, best]
        if unchanged >= count:
            break


@subroutine
def _least(bases: Floats, across: Floats, towards: Floats, first: int, end: int, scores: Floats) -> int:
    """Find the j in first:end that minimises bases[j] − 2 across[:, j]·towards."""
    low: Any = np.uint64(first)  # unsigned indices need no wrap-around test
    high: Any = np.uint64(end)
    for j in range(low, high):
        scores[j] = bases[j]
    for k in range(len(towards)):
        factor = 2 * towards[k]
        for j in range(low, high):
            scores[j] -= factor * across[k, j]
    best, least = low, np.inf
    for j in range(low, high):
        if scores[j] < least:
            best, least = j, scores[j]
    return np.int64(best)  # type: ignore[return-value]


@subroutine
def _add_up(levels: Floats, pulls: Floats, members: Ints, mean: Floats) -> float:
    """Put the tuple's mean in `mean`, and return the sum of its levels."""
    level = 0.0
    for k in range(len(mean)):
        mean[k] = 0.0
    for j in members:
        level += levels[j]
        for k in range(len(mean)):
            mean[k] += pulls[j, k]
    return level
