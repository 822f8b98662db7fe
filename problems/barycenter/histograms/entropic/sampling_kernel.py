"""Compiled passes over all pairs of a site and one measure's points, at a temperature ε.

Site k sends point j the share exp(−q) of its mass, where q = (λ C_kj − y_j − the site's soft minimum) / ε.
"""

from typing import NamedTuple

import numpy as np

from colgen.kit import Floats, Ints, kernel, subroutine
from problems.barycenter.histograms.ground import Table
from problems.barycenter.histograms.ground_kernel import run_of

REACH = 10.0
# The logarithm of how much lighter than a point a site may be, before its shares matter less.
_LIGHT_SITE = 5.0


class Scores(NamedTuple):
    """In units of ε, q = weight × cost − duals[j] − levels[k]."""

    bins: Ints
    weight: float
    duals: Floats
    levels: Floats


class Sample(NamedTuple):
    """Entries in order of point. A lag is −log of how much an entry matters, and its rank is that less its luck."""

    sites: Ints
    points: Ints
    lags: Floats
    ranks: Floats


@kernel
def sum_of_shares(table: Table, scores: Scores) -> Floats:
    """Add up exp(−q) for each site, to three digits. No q may be negative."""
    totals, weight = np.zeros(len(scores.levels)), scores.weight
    for run in range(len(table.runs)):
        levels, sums = scores.levels[run * table.length :], totals[run * table.length :]
        for j in range(len(scores.bins)):
            costs, dual = run_of(table, scores.bins[j], run), scores.duals[j]
            for t in range(len(costs)):
                sums[t] += _falling(weight * costs[t] - dual - levels[t])
    return totals


@subroutine
def _falling(q: float) -> float:
    x = min(q, 40.0) / 64
    x = 1 - x * (1 - x / 2)
    for _ in range(6):
        x *= x
    return x


@kernel
def draw(
    table: Table, scores: Scores, site_masses: Floats, point_masses: Floats, luck: Floats, sample: Sample
) -> tuple[int, float]:
    """Keep the entries whose rank is below a threshold, which falls from REACH until they fit. Return both.

    The masses are logarithms. `luck` is exponentially distributed, so an entry stays with the probability
    exp(threshold − lag), or 1. The sample needs room for one point's entries beyond half of its size.
    """
    count, threshold, weight = 0, REACH, scores.weight
    lags = np.empty(table.length)
    for j in range(len(scores.bins)):
        dual, mass, lot = scores.duals[j], point_masses[j], j * 7919 % (len(luck) - len(site_masses))
        for run in range(len(table.runs)):
            costs, first, found = run_of(table, scores.bins[j], run), run * table.length, 0
            levels, masses, lots = scores.levels[first:], site_masses[first:], luck[lot + first :]
            for t in range(len(costs)):
                lead = masses[t] - mass
                lags[t] = weight * costs[t] - dual - levels[t] - max(lead, min(0.0, lead + _LIGHT_SITE))
                found += lags[t] - lots[t] < threshold
            for t in range(len(costs) if found else 0):
                if lags[t] - lots[t] < threshold:
                    sample.sites[count], sample.points[count] = first + t, j
                    sample.lags[count], sample.ranks[count] = lags[t], lags[t] - lots[t]
                    count += 1
        while count + len(site_masses) > len(sample.sites):
            threshold -= 0.25
            count = _thin(sample, count, threshold)
    return count, threshold


@subroutine
def _thin(sample: Sample, count: int, threshold: float) -> int:
    kept = 0
    for entry in range(count):
        sample.sites[kept], sample.points[kept] = sample.sites[entry], sample.points[entry]
        sample.lags[kept], sample.ranks[kept] = sample.lags[entry], sample.ranks[entry]
        kept += sample.ranks[entry] < threshold
    return kept
