"""Lowering the temperature, level by level."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from colgen import Deadline
from colgen.kit import Floats, inner
from problems.barycenter.instance import Instance
from problems.barycenter.starts.entropic.clusters import Clusters
from problems.barycenter.starts.entropic.lattice import TooManySites, live_sites
from problems.barycenter.starts.entropic.newton import balance
from problems.barycenter.starts.entropic.sites import Sites
from problems.barycenter.threads import Threads

_TOLERANCE = 3e-3  # the share of the mass that may be in the wrong place
_STEPS_PER_LATTICE = 8
_MOST_LATTICES = 30
_LIGHT = 1e-2  # of a measure's mean mass
_COOLING, _GENTLEST_COOLING = 0.5, 0.9
_COLDEST = 1e-13  # of the first temperature: scores are then differences of numbers 1e13 times their size


class State(NamedTuple):
    """What one level hands to the next, for each of the instance's points.

    A potential is a dual less ε log(mass), so it means the same for a point and for its cluster. Potentials are
    nearly linear in ε, and `slopes` are their rates of change. An anchor is the site that serves a point most.
    """

    temperature: float
    potentials: Floats
    slopes: Floats
    anchors: Floats
    spreads: Floats  # by measure: the standard deviation of the sites that serve a point


class Level(NamedTuple):
    """The entropic optimum at one temperature.

    A point's image is the mean of the sites that serve it. `sites` is None while points are merged.
    """

    state: State
    duals: Floats
    images: Floats
    sites: Sites | None


def anneal(
    instance: Instance, resumed: State | None, threads: Threads, deadline: Deadline
) -> Iterator[Level]:
    """Yield ever colder levels, until the time, the memory or the precision runs out.

    A level that fails is tried again with a smaller fall in temperature.
    """
    hottest = _hottest(instance)
    state = resumed or hottest
    temperature, cooling = state.temperature, _COOLING
    while temperature > _COLDEST * hottest.temperature and not deadline.expired:
        try:
            level = _solve(instance, state, temperature, threads, deadline)
        except TooManySites:
            return
        if level is not None:
            yield level
            state, cooling = level.state, max(_COOLING, cooling**1.5)
        elif (cooling := cooling**0.5) > _GENTLEST_COOLING:
            return
        temperature = cooling * state.temperature


def _hottest(instance: Instance) -> State:
    """At a temperature near the largest cost, the measures are almost independent."""
    weights = instance.weights[instance.owners]
    norms = np.einsum("jd,jd->j", instance.points, instance.points)
    temperature = float((instance.weights * np.maximum.reduceat(norms, instance.offsets[:-1])).sum()) / 4
    potentials, anchors = weights * (1 - weights) * norms, weights[:, None] * instance.points
    return State(temperature, potentials, np.zeros(len(norms)), anchors, np.zeros(len(instance.sizes)))


def _solve(
    instance: Instance, last: State, temperature: float, threads: Threads, deadline: Deadline
) -> Level | None:
    clusters = Clusters(instance, temperature, last.spreads)
    fall, entropies = temperature - last.temperature, temperature * np.log(clusters.masses)
    duals = clusters.mean(last.potentials + fall * last.slopes) + entropies
    anchors = clusters.mean(last.anchors)
    if (solved := _maximise(clusters, temperature, duals, anchors, threads, deadline)) is None:
        return None
    duals, sites = solved
    images, variances, anchors = sites.locate()
    spreads = np.sqrt(np.bincount(clusters.owners, clusters.masses * variances))
    # Within a cluster at p with image x, the potential has the gradient 2 λ (p − x).
    own, offsets = clusters.of_point, instance.points - clusters.points[clusters.of_point]
    tilts = np.einsum("jd,jd->j", (clusters.points - images)[own], offsets)
    potentials = (duals - entropies)[own] + 2 * instance.weights[instance.owners] * tilts
    slopes = (potentials - last.potentials) / fall if fall else last.slopes
    state = State(temperature, potentials, slopes, anchors[own] + offsets, spreads)
    unmerged = sites if len(duals) == len(own) else None
    # Newton's method hardly sees very light points. Lowering their duals costs nothing, and keeps them from the bound.
    lightness = np.log(_LIGHT / (clusters.masses * np.bincount(clusters.owners)[clusters.owners])).clip(min=0)
    return Level(
        state, potentials + (entropies - 2 * temperature * lightness)[own], images[own] + offsets, unmerged
    )


def _maximise(
    clusters: Clusters,
    temperature: float,
    duals: Floats,
    anchors: Floats,
    threads: Threads,
    deadline: Deadline,
) -> tuple[Floats, Sites] | None:
    """Take Newton steps, and find the sites anew every few.

    The steps can't see sites that they bring to life. If those spoil the objective, go back most of the way, and
    take fewer steps at a time.
    """
    masses, count = clusters.masses, len(clusters.weights)
    # Misplaced mass costs more the further out it lies.
    moments = clusters.weights[clusters.owners] * np.einsum("jd,jd->j", clusters.points, clusters.points)
    stakes = (1 / count + np.minimum(moments / (inner(moments, masses) or 1.0), 1e6)) / 2
    best, safe, steps = -np.inf, duals, _STEPS_PER_LATTICE
    for _ in range(_MOST_LATTICES):
        if (sites := live_sites(clusters, temperature, duals, anchors, threads, deadline)) is None:
            return None
        scaled = duals - temperature * sites.log_total / count
        objective = inner(masses, scaled) / temperature
        if sites.log_total < -3:  # the search takes the total for 1, so it has dropped too much
            duals = scaled
        elif objective < best - 0.1:
            duals, steps = safe + (scaled - safe) / 4, max(2, steps // 2)
        else:
            best, safe = objective, scaled
            sites, rises, error = balance(sites, masses, stakes, _TOLERANCE, steps, deadline)
            duals = duals + temperature * rises
            if error <= _TOLERANCE:
                return duals, sites
            anchors = sites.locate().modes
    return None
