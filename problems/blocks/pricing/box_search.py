"""Pricing a block under decisions on boxes, with a solver that knows only bounds on variables."""

import heapq
import itertools
import math
from collections.abc import Callable

from colgen import PricingRequest
from colgen.kit import Floats
from problems.blocks.pricing.decisions import Box, BoxCount, EmptyBoxes, inside

Solver = Callable[[Floats, Floats], tuple[Floats, float]]
"""From a region's corners to some points, the best first, and a bound on the cost: infinite if it has none."""


def charges(request: PricingRequest, kind: int) -> list[tuple[Box, float]]:
    """List what a point pays for lying in each box, in minimising form."""
    found, sign = list[tuple[Box, float]](), 1 if request.maximise else -1
    for decision, dual in zip(request.decisions, request.decision_duals.tolist(), strict=False):
        if isinstance(decision, BoxCount) and decision.block == kind and dual:
            found.append((decision.box, sign * dual))
        elif isinstance(decision, EmptyBoxes) and decision.block == kind:
            found += [(box, math.inf) for box in decision.boxes]
    return found


def search(
    solver: Solver,
    costs: Floats,
    lower: Floats,
    upper: Floats,
    boxes: list[tuple[Box, float]],
    request: PricingRequest,
) -> tuple[list[Floats], float]:
    """Give allowed points, and a bound on cost plus charges.

    A region counts the charges that it is sure to pay, and the rewards that it may earn. If its best point does worse
    than that, it is split at a side of the box at fault.
    """
    points, best, numbers = list[Floats](), math.inf, itertools.count()
    regions: list[tuple[float, int, Floats, Floats, tuple[Floats, float] | None]] = [
        (-math.inf, 0, lower, upper, None)
    ]
    while regions and regions[0][0] < best - request.tolerance / 10 and not request.deadline.expired:
        _, _, lower, upper, known = heapq.heappop(regions)
        sides = [_open_sides(box, lower, upper) for box, _ in boxes]
        hoped = sum(
            charge
            for (_, charge), left in zip(boxes, sides, strict=True)
            if left == [] or (left and charge < 0)
        )
        if hoped == math.inf:
            continue
        found, bound = known or solver(lower, upper)
        if not len(found):
            best = min(best, bound + hoped)
            continue
        hits = [bool(inside(box, found[:1])[0]) for box, _ in boxes]
        paid = sum(charge for (_, charge), hit in zip(boxes, hits, strict=True) if hit)
        if paid < math.inf and costs @ found[0] + paid < best:
            points.append(found[0])
        best = min(best, bound + paid)
        faults = [
            (abs(charge), left)
            for (_, charge), left, hit in zip(boxes, sides, hits, strict=True)
            if left and hit == (charge > 0)
        ]
        if faults:
            variable, threshold = max(faults, key=lambda fault: fault[0])[1][0]
            below, above, reached = upper.copy(), lower.copy(), found[0, variable] > threshold - 0.5
            below[variable], above[variable] = threshold - 1, threshold
            for low, high, keeps in ((lower, below, not reached), (above, upper, reached)):
                heapq.heappush(
                    regions, (bound + hoped, -next(numbers), low, high, (found, bound) if keeps else None)
                )
    return points, min([best, *(region[0] for region in regions[:1])])


def _open_sides(box: Box, lower: Floats, upper: Floats) -> list[tuple[int, float]] | None:
    """List the sides of a box that cut through a region; None if the two don't meet."""
    sides = []
    for variable, threshold, reached in box:
        if lower[variable] < threshold <= upper[variable]:
            sides.append((variable, threshold))
        elif (lower[variable] >= threshold) != reached:
            return None
    return sides
