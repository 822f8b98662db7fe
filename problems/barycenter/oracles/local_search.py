"""Turning a few good tuples into many, by local search."""

import dataclasses
import math

import numpy as np

from colgen import Columns, PricingOracle, PricingRequest, PricingResult
from colgen.kit import Floats, Ints
from problems.barycenter.instance import Instance

MOST_ENTRIES = 500_000
"""About the most entries that the columns of one call should have."""

_SWEEPS = 2
_STEPS_BETWEEN_CLOCK_CHECKS = 1e8
_MOST_STEPS = 4e8  # in one call; each tuple takes a pass over all points, so the whole would be quadratic
# Up to this many rows, an iteration costs more than its pivots do, so it pays to offer more columns.
_FEW_ROWS = 100


class LocalSearch(PricingOracle):
    """A heuristic that starts from the tuples in use. It proves nothing."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    def price(self, request: PricingRequest) -> PricingResult:
        seeds = members_of(self._instance, Columns.empty(), request)
        return PricingResult(spread_out(self._instance, dataclasses.replace(request, wanted=None), seeds))


def members_of(instance: Instance, columns: Columns, request: PricingRequest) -> Ints:
    """List, as point numbers, the tuples of `columns` and those that the master has in use."""
    in_use = [] if request.pool is None else [request.pool.in_use.rows]
    return np.concatenate([columns.rows, *in_use]).reshape(-1, len(instance.sizes))


def spread_out(instance: Instance, request: PricingRequest, seeds: Ints) -> Columns:
    """Offer the `seeds`, which are tuples of point numbers, and a good tuple through every point."""
    from problems.barycenter.oracles.local_kernel import best_through

    levels, pulls = instance.terms(request)
    count = len(levels)
    found = [seeds]
    if request.wanted != 1 and len(seeds):
        views = [levels]
        if count <= _FEW_ROWS and request.master_duals is not None:
            views.append(levels + request.duals - request.master_duals)
        # With very many measures or points, each call takes the points at other places, picked by the duals.
        steps = (pulls.size + len(seeds)) * (_SWEEPS + 1)
        gaps = math.ceil(count * max(len(instance.sizes) / MOST_ENTRIES, steps / _MOST_STEPS))
        through = np.arange(int(request.duals.argmax()) % gaps, count, gaps)
        stride = 1 + int(_STEPS_BETWEEN_CLOCK_CHECKS / steps)
        for view in views:
            for first in range(0, len(through), stride):
                if not request.deadline.expired:
                    points = through[first : first + stride]
                    found.append(best_through(view, pulls, instance.offsets, seeds, points, _SWEEPS))
    return distinct_columns(instance, levels, pulls, np.concatenate(found))


def distinct_columns(instance: Instance, levels: Floats, pulls: Floats, members: Ints) -> Columns:
    """Build the columns of (k, n) point numbers, without repeats, best first."""
    from problems.barycenter.oracles.local_kernel import appraise

    reduced_costs, costs, prints = appraise(levels, pulls, instance.points, instance.weights, members)
    distinct = np.unique(prints, return_index=True)[1]
    distinct = distinct[reduced_costs[distinct].argsort(kind="stable")]
    members = members[distinct]
    return Columns.from_sets(costs[distinct], members, members - instance.offsets[:-1])
