"""Pricing a tiny block from the list of its points."""

import numpy as np

from colgen import PricingOracle, PricingRequest, PricingResult
from colgen.kit import Floats
from problems.blocks.pricing.box_search import charges
from problems.blocks.pricing.decisions import inside
from problems.blocks.pricing.subproblem import Subproblem
from problems.blocks.tightening import implied_bounds

_MOST_POINTS, _MOST_VARIABLES, _MOST_CELLS = 5000, 60, 2_000_000
_OFFERED = 3


def points_of(block: Subproblem) -> Floats | None:
    """List an integer block's points, one variable at a time. Give None if they, or their beginnings, are too many."""
    if not block.integer.all() or len(block.lower) > _MOST_VARIABLES:
        return None
    lower, upper = implied_bounds(block)
    lower, upper, matrix = np.ceil(lower - 1e-6), np.floor(upper + 1e-6), block.matrix.toarray()
    if not (np.maximum(abs(lower), abs(upper)) < _MOST_POINTS).all():
        return None
    ends = np.array([matrix * lower, matrix * upper])
    slack = 1e-9 * block._units.rows.clip(max=1) + 1e-15 * abs(ends).max(axis=0).sum(axis=1)
    points, sums = np.zeros((1, 0)), np.zeros((1, len(matrix)))
    for j in range(len(lower)):
        values = np.arange(lower[j], upper[j] + 1)
        if len(points) > _MOST_POINTS or sums.size * len(values) > _MOST_CELLS:
            return None
        points = np.column_stack([points.repeat(len(values), axis=0), np.tile(values, len(points))])
        sums = sums.repeat(len(values), axis=0) + points[:, -1:] * matrix[:, j]
        least, most = (rest[:, j + 1 :].sum(axis=1) for rest in (ends.min(axis=0), ends.max(axis=0)))
        possible = ((sums + least <= block.row_upper + slack) & (sums + most >= block.row_lower - slack)).all(
            axis=1
        )
        points, sums = points[possible], sums[possible]
    return points


class ListingOracle(PricingOracle):
    """Tries every point."""

    def __init__(self, block: Subproblem, points: Floats) -> None:
        self._block, self._points = block, points

    def price(self, request: PricingRequest) -> PricingResult:
        block, points, (lower, upper) = self._block, self._points, self._block.bounds(request)
        costs = np.einsum("kj,j->k", points, block.objective(request))
        for j in np.flatnonzero((lower > block.lower) | (upper < block.upper)):
            costs[(points[:, j] < lower[j]) | (points[:, j] > upper[j])] = np.inf
        for box, charge in charges(request, block._number):
            costs[inside(box, points)] += charge
        best = costs.argsort(kind="stable")[:_OFFERED]
        return block.offer(request, points[best[costs[best] < np.inf]], bound=costs.min(initial=np.inf))
