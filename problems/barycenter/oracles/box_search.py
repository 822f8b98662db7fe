"""Exact pricing by branch and bound over the position of the new point."""

import numpy as np

from colgen import PricingOracle, PricingRequest, PricingResult
from problems.barycenter.instance import Instance
from problems.barycenter.oracles.local_search import MOST_ENTRIES, spread_out

_STEPS_BETWEEN_CLOCK_CHECKS = 2_000_000
_BREADTH = 0.25


class BoxSearch(PricingOracle):
    """Exact pricing whose work grows with the dimension, not with the number of tuples.

    It returns the best tuple, and a good one through each point. If the deadline cuts it short,
    the bound still holds.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    def price(self, request: PricingRequest) -> PricingResult:
        from problems.barycenter.oracles import box_kernel

        instance = self._instance
        levels, pulls = instance.terms(request)
        (count, dimension), starts = pulls.shape, instance.offsets[:-1]
        depths = min(45 * dimension, 400) + 4  # a deeper box is left unsplit, and its bound counts
        slots = min(count, 1 + MOST_ENTRIES // len(starts))
        search = box_kernel.Search(
            levels=levels,
            pulls=pulls,
            owners=instance.owners,
            rivals=np.empty(count * depths, dtype=np.uint32),
            ends=np.zeros(depths, dtype=np.int64),
            decided=np.zeros((depths, dimension + 1)),
            boxes=np.empty((depths, 2, dimension)),
            depths=np.zeros(depths, dtype=np.int64),
            bounds=np.full(depths, -np.inf),
            chosen=np.empty(len(starts), dtype=np.uint32),
            scores=np.empty(count),
            frame=np.empty((5, dimension)),
            records=np.full(2, np.inf),
            row_costs=np.full(slots, np.inf),
            row_tuples=np.empty((slots, len(starts)), dtype=np.int32),
        )
        search.rivals[:count], search.ends[1] = np.arange(count), count
        search.boxes[0] = [end.reduceat(pulls, starts).sum(axis=0) for end in (np.minimum, np.maximum)]

        breadth = np.inf if request.wanted == 1 else _BREADTH
        waiting = 1
        while waiting:
            waiting = box_kernel.explore(
                search, waiting, _STEPS_BETWEEN_CLOCK_CHECKS, request.tolerance / 8, breadth
            )
            if request.deadline.expired:
                break

        found = np.flatnonzero(search.row_costs < np.inf)
        # Points that share a tuple share its reduced cost, so distinct costs pick out distinct tuples.
        seeds = search.row_tuples[found[np.unique(search.row_costs[found], return_index=True)[1]]]
        bound = min(search.records.min(), search.bounds[:waiting].min(initial=np.inf))
        return PricingResult(spread_out(instance, request, seeds), bound=float(bound))
