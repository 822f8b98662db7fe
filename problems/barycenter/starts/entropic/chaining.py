"""A sparse plan from a guess of where each point goes, by attaching one measure at a time."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from colgen.kit import Floats, Ints
from problems.barycenter.instance import Instance
from problems.barycenter.plan import Plan
from problems.barycenter.starts.ordering import by_halving
from problems.barycenter.starts.two_marginal import TwoMarginal
from problems.barycenter.threads import Threads

_NEIGHBOURS = 6
# The most points on a block's smaller and larger side. Each cut costs a little, but the network simplex is quadratic.
_LARGEST_BLOCK = (4000, 50_000)
_SMALL_ENOUGH_FOR_ALL_ARCS = 20_000
_OVERSTATED = 30  # a vertex's potentials promise at least this many times what further arcs really save


class _Side(NamedTuple):
    """Some tuples or some points: their numbers, where they go in the barycenter, and their masses."""

    numbers: Ints
    places: Floats
    masses: Floats

    def take(self, which: Ints) -> "_Side":
        return _Side(self.numbers[which], self.places[which], self.masses[which])


def chained_plan(
    instance: Instance,
    images: Floats,
    potentials: Floats,
    slack: float,
    transport: TwoMarginal,
    threads: Threads,
) -> Plan | None:
    """Build a vertex in which each point serves the barycenter near its image, unless the time runs out.

    The tuples so far sit at the weighted mean of their members' images, and are matched to the next measure by
    two-marginal transport. That adds at most |P_i| − 1 tuples, so the plan ends with at most Σ|P_i| − n + 1.
    `potentials` are rough duals, which only save time. Together, the matches miss their optima by about `slack`.
    """
    clouds, shares = instance.clouds, instance.shares
    goals, guesses = instance.split(images), instance.split(potentials)
    first, *others = np.lexsort((-instance.sizes, -instance.weights)).tolist()
    places, masses, weight = goals[first], shares[first], instance.weights[first]
    links = []
    for i in others:
        sides = (_Side(np.arange(len(m)), x, m) for x, m in ((places, masses), (goals[i], shares[i])))
        blocks, own = list(_blocks(*sides)), instance.weights[i] or 1.0
        allowed = _OVERSTATED * slack / (own * len(others) * len(blocks))
        matches = threads.map(
            functools.partial(_match, clouds[i], guesses[i] / own, allowed, transport), blocks
        )
        if any(one is None for one in matches):
            return None
        sources, targets, masses = map(np.concatenate, zip(*matches, strict=True))
        weight += instance.weights[i]
        places = places[sources] + instance.weights[i] / weight * (goals[i][targets] - places[sources])
        links.append((i, sources, targets))
    tuples, rows = np.empty((len(masses), len(clouds)), dtype=np.int32), np.arange(len(masses))
    for i, sources, targets in reversed(links):
        tuples[:, i], rows = targets[rows], sources[rows]
    tuples[:, first] = rows
    return Plan(tuples, masses)


def _blocks(sources: _Side, targets: _Side) -> Iterator[tuple[_Side, _Side]]:
    """Halve a large problem again and again. A cut splits one target and no source, so it adds no cycle."""
    sizes = sorted([len(sources.masses), len(targets.masses)])
    if np.less_equal(sizes, _LARGEST_BLOCK).all() or len(sources.masses) < 2:
        yield sources, targets
        return
    axis, half = sources.places.var(axis=0).argmax(), len(sources.masses) // 2
    order, other = (side.places[:, axis].argsort(kind="stable") for side in (sources, targets))
    if sources.masses[order[:half]].sum() > sources.masses[order[-half:]].sum():
        order, other = order[::-1], other[::-1]  # sums from the lighter end keep their digits
    light, ends = sources.take(order[:half]), np.append(0.0, targets.masses[other].cumsum())
    mass = light.masses.sum() * ends[-1] / sources.masses.sum()
    cut = int(ends.searchsorted(mass)) - 1
    before, after = targets.take(other[: cut + 1]), targets.take(other[cut:])
    before.masses[-1], after.masses[0] = mass - ends[cut], ends[cut + 1] - mass
    yield from _blocks(light, before)
    yield from _blocks(sources.take(order[half:]), after.take(np.flatnonzero(after.masses)))


def _match(
    cloud: Floats, guess: Floats, slack: float, transport: TwoMarginal, block: tuple[_Side, _Side]
) -> tuple[Ints, Ints, Floats] | None:
    """Transport within a block, to the points whose images are near."""
    if transport.expired:
        return None
    sources, targets = block
    total, points = sources.masses.sum(), cloud[targets.numbers]
    a, b = sources.masses / total, targets.masses / targets.masses.sum()
    if len(a) * len(b) > _SMALL_ENOUGH_FOR_ALL_ARCS and min(len(a), len(b)) > 2 * _NEIGHBOURS:
        from scipy.spatial import KDTree

        x, y = sources.places, targets.places
        forth = np.arange(len(a))[:, None] * len(b) + KDTree(y).query(x, _NEIGHBOURS)[1]
        back = KDTree(x).query(y, _NEIGHBOURS)[1] * len(b) + np.arange(len(b))[:, None]
        pair = Instance([x, y], [a, b], np.full(2, 0.5))
        feasible = by_halving(pair, pair.points).tuples.astype(np.int64) @ (len(b), 1)
        arcs = np.unique(np.concatenate([forth.ravel(), back.ravel(), feasible]))
        coupling = transport.along(x, a, points, b, arcs, guess[targets.numbers], slack / total)
    else:
        coupling = transport.couple(sources.places, a, points, b)
    if coupling is None:
        return None
    return sources.numbers[coupling.sources], targets.numbers[coupling.targets], total * coupling.flows
