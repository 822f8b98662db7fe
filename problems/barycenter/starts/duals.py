"""Dual solutions that need no pricing."""

import itertools
from typing import NamedTuple

import numpy as np

from colgen import DualStart
from colgen.kit import Floats
from problems.barycenter.instance import Instance
from problems.barycenter.plan import Plan, running_sums
from problems.barycenter.starts.two_marginal import Coupling, TwoMarginal

_MOST_PAIRS = 2500


class Pairwise(NamedTuple):
    """Proven duals, unproven better ones, and the optimal plan if only two measures have several points."""

    proof: DualStart
    guess: Floats
    plan: Plan | None


def on_a_line(instance: Instance) -> DualStart:
    """Find the optimal duals in one dimension.

    Walk up the quantiles, moving one measure to its next point at a time, and keep every tuple on the way
    at reduced cost zero. The cost is submodular, so no other tuple's is then negative.
    """
    order = np.lexsort((instance.points[:, 0], instance.owners))
    place, weight = instance.points[order, 0], instance.weights[instance.owners]
    ends = np.concatenate([running_sums(part) for part in instance.split(instance.masses[order])])
    firsts = instance.offsets[:-1]
    moves = np.delete(np.arange(len(order)), firsts)
    moves = moves[ends[moves - 1].argsort(kind="stable")]
    steps = weight[moves] * (place[moves] - place[moves - 1])
    means = running_sums(np.append(instance.weights * place[firsts], steps))[len(firsts) - 1 :]
    # A move changes the tuple's cost by its step times the two points' distances from their tuples' means.
    rises, duals = np.zeros(len(order)), np.empty(len(order))
    rises[moves] = steps * ((place[moves] - means[1:]) + (place[moves - 1] - means[:-1]))
    rises[firsts] = instance.weights * (place[firsts] - means[0]) ** 2
    duals[order] = np.concatenate([running_sums(part) for part in instance.split(rises)])
    return DualStart(duals=duals, bound=instance.value(duals))


def pairwise(instance: Instance, transport: TwoMarginal) -> Pairwise:
    """Add up the potentials of transport between pairs of measures.

    A tuple costs Σ λ_i λ_k |p_i − p_k|² over pairs, and each term is at least zero, so these duals are feasible
    with any pairs left out. Where some are, the bound is weak, and the guess is a better place to price.
    """
    weights, clouds, shares = instance.weights, instance.clouds, instance.shares
    live = np.flatnonzero(instance.sizes > 1).tolist()
    sums, met = np.zeros(len(instance.masses)), np.zeros(len(weights))
    # Neighbours in a ring come first, so that every measure is met early.
    ring = (
        (a, (a + step) % len(live), step) for step in range(1, len(live) // 2 + 1) for a in range(len(live))
    )
    pairs = ((live[a], live[b]) for a, b, step in ring if 2 * step < len(live) or a < b)
    coupling: Coupling | None = None
    for i, k in itertools.islice(pairs, max(_MOST_PAIRS, len(live))):
        if (coupling := transport.couple(clouds[i], shares[i], clouds[k], shares[k])) is None:
            break
        for one, other, potential in ((i, k, coupling.u), (k, i, coupling.v)):
            sums[instance.offsets[one] : instance.offsets[one + 1]] += weights[other] * potential
            met[one] += weights[other]
    still = weights[instance.sizes == 1].sum()  # those measures sit at the origin
    duals = weights[instance.owners] * (sums + still * (instance.points**2).sum(axis=1))
    plan = None
    if len(live) == 2 and coupling is not None:
        plan = Plan(np.zeros((len(coupling.flows), len(weights)), dtype=np.int32), coupling.flows)
        plan.tuples[:, live] = np.column_stack([coupling.sources, coupling.targets])
    return Pairwise(
        DualStart(duals=duals, bound=instance.value(duals)), _guess(instance, duals, met + still), plan
    )


def _guess(instance: Instance, duals: Floats, met: Floats) -> Floats:
    """Scale each measure's duals up to what meeting all the others would have given."""
    return duals * np.divide(1 - instance.weights, met, out=np.ones(len(met)), where=met > 0)[instance.owners]
