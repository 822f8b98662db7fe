"""Exact pricing on a fixed support.

The least reduced cost is min over sites k of Σ_i f_ik, where f_ik = min over j of λ_i C_kj − y_ij.
"""

import numpy as np

from colgen import DualStart, PricingOracle, PricingRequest, PricingResult
from colgen.kit import Floats, Ints
from problems.barycenter.best_known import BestKnown
from problems.barycenter.histograms.instance import Bins
from problems.barycenter.oracles.local_search import MOST_ENTRIES
from problems.barycenter.plan import Plan


class SiteSearch(PricingOracle):
    """Offers the best tuple through each point, best first."""

    def __init__(self, instance: Bins) -> None:
        self._instance = instance

    def price(self, request: PricingRequest) -> PricingResult:
        levels, _, tuples = best_tuples(self._instance, request)
        return PricingResult(self._instance.columns(tuples), bound=float(levels.sum(axis=0).min()))


def best_tuples(instance: Bins, request: PricingRequest) -> tuple[Floats, Ints, Ints]:
    """Give f as (n, sites), and the sites and members of the best tuples through the points, without repeats."""
    factor = request.cost_weight or 1e-100  # a parabola can't be flat
    levels, members = instance.to_sites(request.duals, factor)
    through, sites = instance.to_points(levels.sum(axis=0) - levels, factor)
    through -= request.duals
    points = through.argsort(kind="stable")[: 1 + MOST_ENTRIES // len(levels)]
    if request.master_duals is None:
        points = points[: 1 + np.count_nonzero(through < -request.tolerance)]
    tuples, owners = members.T[sites[points]].astype(np.int32), instance.owners[points]
    tuples[np.arange(len(points)), owners] = points - instance.offsets[owners]
    firsts = np.sort(np.unique(Plan(tuples, through[points]).grouped()[1], return_index=True)[1])
    return levels, sites[points[firsts]], tuples[firsts]


def prove(best: BestKnown[Bins], duals: Floats, levels: Floats | None = None) -> float:
    """Offer the bound of some duals, after making each measure's in turn the best that the others allow.

    `levels` is f, if that is known.
    """
    instance, ground = best.instance, best.instance.ground
    levels = instance.to_sites(duals).values if levels is None else levels
    totals, parts = levels.sum(axis=0), []
    for bins, weight, own in zip(instance.by_measure, instance.weights, levels, strict=True):
        totals -= own
        parts.append(ground.to_bins(bins, weight, totals).values)
        totals += ground.to_sites(bins, weight, parts[-1]).values
    raised = np.concatenate(parts)
    # What rounding may have added. It shows only if some costs are far larger than the objective.
    bound = instance.value(raised) - 2e-16 * float((instance.masses * (abs(raised) + abs(duals))).sum())
    best.offer_duals(DualStart(duals=raised, bound=bound))
    return bound
