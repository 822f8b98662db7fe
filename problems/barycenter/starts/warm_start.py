"""Starting from a barycenter that the caller already has."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from colgen import Deadline, InputError
from colgen.kit import Floats
from problems.barycenter.best_known import BestKnown
from problems.barycenter.inputs.layouts import in_order
from problems.barycenter.inputs.measures import Measures, check_cloud, check_masses
from problems.barycenter.inputs.reduction import Reduction
from problems.barycenter.instance import Instance
from problems.barycenter.plan import Plan
from problems.barycenter.result import Result
from problems.barycenter.starts.fixed_point import plan_through
from problems.barycenter.starts.two_marginal import TwoMarginal

# With more pairs of a site and a point, matching them takes longer than the entropic start needs to do better.
_MOST_PAIRS = 30_000_000
_NOISE = 1e-6  # another tool's LP may leave a mass this far below zero, as a share of the total

Barycenter = Result | ArrayLike | tuple[ArrayLike, ArrayLike]
"""A result, (k, d) points of equal mass, or a tuple of points and masses."""


def support_of(given: Any, measures: Measures, name: str) -> tuple[Floats, Floats]:
    """Check a `Barycenter`, and return its points of positive mass, with those masses."""
    if isinstance(given, Result):
        given = (given.points, given.masses)
    points, masses = given if isinstance(given, tuple) and len(given) == 2 else (given, None)
    sites, dimension = (
        check_cloud(in_order(points, measures.columns, name), name),
        measures.points[0].shape[1],
    )
    if sites.shape[1] != dimension:
        raise InputError(
            f"{name} has {sites.shape[1]} coordinates per row, but the measures have {dimension}"
        )
    shares = check_masses(masses, len(sites), name, noise=_NOISE)
    return measures.to_plane(sites[shares > 0]), shares[shares > 0]


def warm_start(
    best: BestKnown[Instance], reduction: Reduction, given: Barycenter | None, deadline: Deadline, start: str
) -> bool:
    """Offer what is useful of a barycenter. Return whether it gave the best plan so far."""
    if given is None:
        return False
    measures, before = reduction.measures, best.tuples[0]
    sites, masses = support_of(given, measures, "the start")
    if isinstance(given, Result) and list(map(len, given.potentials)) == list(map(len, measures.points)):
        tuples = reduction.reduce_tuples(given.assignment)
        kept = (tuples >= 0).all(axis=1)
        plan = Plan(tuples[kept], given.masses[kept]).merged()
        best.offer_plan(plan)
        if best.tuples[0] is before and kept.any():  # the masses have changed, but the tuples may serve
            best.tuples.append(plan.tuples)
        if np.isfinite(duals := reduction.reduce_potentials(given.potentials)).all():
            best.guesses.append(duals)
    elif start != "entropic" or len(sites) * len(best.instance.masses) <= _MOST_PAIRS:
        sites = sites - reduction.origin
        sites = best.instance.project(sites - np.einsum("k,kd->d", masses, sites))
        if through := plan_through(best.instance, sites, masses, TwoMarginal(deadline, 0.5)):
            best.offer_plan(through)
    return best.tuples[0] is not before
