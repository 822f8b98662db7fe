"""Turning a few good tuples into many, by local search."""

import numpy as np

from colgen import Columns, PricingRequest
from colgen.arrays import Floats, Ints
from problems.barycenter.instance import Instance

_SWEEPS = 2
_STEPS_BETWEEN_CLOCK_CHECKS = 1e8
# Up to this many rows, an iteration costs more than its pivots do, so it pays to offer more columns.
_FEW_ROWS = 100


def spread_out(instance: Instance, request: PricingRequest, seeds: Ints) -> Columns:
    """Offer the `seeds`, which are tuples of point numbers, and a good tuple through every point."""
    from problems.barycenter.descent_kernel import best_through

    levels, pulls = instance.terms(request)
    count = len(levels)
    found = [seeds]
    if request.wanted is None or request.wanted > len(seeds):
        views = [levels]
        if count <= _FEW_ROWS and request.master_duals is not None:
            views.append(levels + request.duals - request.master_duals)
        stride = 1 + int(_STEPS_BETWEEN_CLOCK_CHECKS / (pulls.size * (_SWEEPS + 1)))
        for view in views:
            for first in range(0, count, stride):
                if not request.deadline.expired:
                    points = np.arange(first, min(count, first + stride))
                    found.append(best_through(view, pulls, instance.offsets, seeds, points, _SWEEPS))
    return distinct_columns(instance, levels, pulls, np.concatenate(found))


def distinct_columns(instance: Instance, levels: Floats, pulls: Floats, members: Ints) -> Columns:
    """Build the columns of (k, n) point numbers, without repeats, best first."""
    from problems.barycenter.descent_kernel import appraise

    reduced_costs, costs, prints = appraise(levels, pulls, instance.points, instance.weights, members)
    distinct = np.unique(prints, return_index=True)[1]
    distinct = distinct[reduced_costs[distinct].argsort(kind="stable")]
    members = members[distinct]
    return Columns.from_sets(costs[distinct], members, members - instance.offsets[:-1])
