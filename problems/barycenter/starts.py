"""Feasible plans to start from."""

import numpy as np

from colgen import Deadline
from problems.barycenter.coupling import Plan, north_west
from problems.barycenter.instance import Instance
from problems.barycenter.matrix import ImplicitMatrix, tuples_at
from problems.barycenter.union_start import union_of_supports


def greedy(instance: Instance, deadline: Deadline) -> Plan:
    """Couple the points in the order given: the paper's Algorithm 3."""
    return north_west(instance.split(instance.masses))


def sorted_greedy(instance: Instance, deadline: Deadline) -> Plan:
    """Couple the points in order along their principal axis. In one dimension that is optimal."""
    shares = instance.masses * instance.weights[instance.owners]
    points = instance.points / (np.abs(instance.points).max() or 1.0)
    position = np.einsum("jd,d->j", points, points[np.argmax(shares * (points**2).sum(axis=1))])
    for _ in range(8 if points.shape[1] > 1 else 0):  # power iteration; a rough axis will do
        axis = np.einsum("j,jd->d", shares * position, points)
        position = np.einsum("jd,d->j", points, axis / (np.abs(axis).max() or 1.0))
    order = np.lexsort((position, instance.owners))
    plan, starts = north_west(instance.split(instance.masses[order])), instance.offsets[:-1]
    return Plan(order[plan.tuples + starts] - starts, plan.masses)


def every_tuple(instance: Instance, deadline: Deadline) -> Plan:
    """List all tuples, so that the first master is the full LP. The greedy plan gives their masses."""
    tuples = tuples_at(np.arange(instance.combinations), instance.sizes)
    plan, masses = greedy(instance, deadline), np.zeros(len(tuples))
    masses[list(map(ImplicitMatrix(instance.sizes).to_index, plan.tuples))] = plan.masses
    return Plan(tuples, masses)


STARTS = {
    "greedy": greedy,
    "sorted": sorted_greedy,
    "2-approximation": union_of_supports,
    "every-tuple": every_tuple,
}
