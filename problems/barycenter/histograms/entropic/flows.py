"""Flows from sites to points, and plans made of them."""

from typing import NamedTuple

import numpy as np

from colgen.kit import Floats, Ints
from problems.barycenter.histograms.instance import Bins
from problems.barycenter.plan import Plan, north_west
from problems.barycenter.starts.two_marginal import TwoMarginal

_MOST_ROUNDS = 20


class Flows(NamedTuple):
    """Amounts that sites send to points. They need only roughly meet the masses."""

    sites: Ints
    points: Ints
    amounts: Floats

    def take(self, which: Ints) -> "Flows":
        """Keep some."""
        return Flows(self.sites[which], self.points[which], self.amounts[which])


def rounded(instance: Bins, flows: Flows) -> Plan:
    """Make a plan from flows that miss the masses by very little."""
    histogram = np.bincount(flows.sites, flows.amounts) / flows.amounts.sum()
    return _glued(
        [
            _mended(part, histogram, masses)
            for part, masses in zip(_by_measure(instance, flows), instance.shares, strict=True)
        ]
    )


def transported(
    instance: Bins, flows: Flows, duals: Floats, slack: float, transport: TwoMarginal
) -> Plan | None:
    """Keep what each site sends, and transport that to each measure, within about `slack` of the least cost.

    The flows give the first arcs, and rough `duals` save most pivots. Give None if the time runs out.
    """
    histogram = np.bincount(flows.sites, flows.amounts) / flows.amounts.sum()
    parts, guesses = _by_measure(instance, flows), instance.split(duals)

    def one(i: int) -> Flows | None:
        first = _mended(parts[i], histogram, instance.shares[i])
        return _cheapest(instance, i, first, guesses[i], slack / len(parts), transport)

    found = [part for part in instance.each(one) if part is not None]
    return _glued(found) if len(found) == len(parts) else None


def _by_measure(instance: Bins, flows: Flows) -> list[Flows]:
    """Part the flows, and count points from each measure's first."""
    flows = flows.take(flows.points.argsort(kind="stable"))
    local = flows._replace(points=flows.points - instance.offsets[instance.owners[flows.points]])
    return [
        local.take(part)
        for part in np.split(np.arange(len(local.points)), flows.points.searchsorted(instance.offsets[1:-1]))
    ]


def _mended(flows: Flows, supplies: Floats, demands: Floats) -> Flows:
    """Cut back one measure's flows where they give or take too much, and match up what is then left."""
    sides, amounts = [(flows.sites, supplies), (flows.points, demands)], flows.amounts
    for ends, limits in sides:
        amounts = amounts * np.minimum(1, limits[ends] / np.bincount(ends, amounts)[ends])
    left = [np.maximum(limits - np.bincount(ends, amounts, len(limits)), 0) for ends, limits in sides]
    if (total := min(one.sum() for one in left)) < 1e-14:
        return flows._replace(amounts=amounts)
    rest = north_west(left, rounding=1e-17 / total)
    return Flows(
        np.append(flows.sites, rest.tuples[:, 0]),
        np.append(flows.points, rest.tuples[:, 1]),
        np.append(amounts, total * rest.masses),
    )


def _cheapest(
    instance: Bins, i: int, flows: Flows, guess: Floats, slack: float, transport: TwoMarginal
) -> Flows | None:
    """Solve one measure's transport on the arcs of `flows`, and add arcs while they promise more than `slack`."""
    ground, bins, weight, demands = (
        instance.ground,
        instance.by_measure[i],
        instance.weights[i],
        instance.shares[i],
    )
    used, sources = np.unique(flows.sites, return_inverse=True)
    supplies, arcs, best = (
        np.bincount(sources, flows.amounts).astype(np.float64),
        np.unique(sources * len(bins) + flows.points),
        None,
    )
    levels = np.full(ground.sites, np.inf)
    for _ in range(_MOST_ROUNDS):
        sources, targets = np.divmod(arcs, len(bins))
        costs = weight * ground.between(used[sources], bins[targets]) - guess[targets]
        if (found := transport.over(supplies, demands, sources, targets, costs)) is None:
            break
        best, guess = Flows(used[found.sources], found.targets.astype(np.int64), found.flows), guess + found.v
        least, nearest = ground.to_sites(bins, weight, guess)
        savings = found.u - least[used]
        if (supplies * savings).sum() <= slack:
            break
        levels[used] = -found.u
        lowest, sites = ground.to_bins(bins, weight, levels)
        forth, back = np.flatnonzero(savings > 0), np.flatnonzero(lowest < guess)
        fresh = forth * len(bins) + nearest[used[forth]], used.searchsorted(sites[back]) * len(bins) + back
        arcs = np.unique(np.concatenate([arcs, *fresh]))
    return best


def _glued(parts: list[Flows]) -> Plan:
    """In order of site, the north-west rule joins only flows from the same site."""
    parts = [part.take(part.sites.argsort(kind="stable")) for part in parts]
    plan = north_west([part.amounts for part in parts])
    for i, part in enumerate(parts):
        plan.tuples[:, i] = part.points[plan.tuples[:, i]]
    return plan
