"""Feasible plans from putting each measure's points in an order."""

import numpy as np

from colgen.kit import Floats, Ints
from problems.barycenter.instance import Instance
from problems.barycenter.plan import Plan, north_west
from problems.barycenter.tuple_space import TupleSpace

STARTS = ("greedy", "sorted", "transport", "entropic", "2-approximation", "every-tuple")


def greedy(instance: TupleSpace) -> Plan:
    """Couple the points in the order given: the paper's Algorithm 3."""
    return north_west(instance.shares)


def along_the_axis(instance: Instance) -> Plan:
    """Couple the points in order along their principal axis. In one dimension that is optimal."""
    shares = instance.masses * instance.weights[instance.owners]
    points = instance.points / (np.abs(instance.points).max() or 1.0)
    position: Floats = np.einsum("jd,d->j", points, points[np.argmax(shares * (points**2).sum(axis=1))])
    for _ in range(8 if points.shape[1] > 1 else 0):  # power iteration; a rough axis will do
        axis = np.einsum("j,jd->d", shares * position, points)
        position = np.einsum("jd,d->j", points, axis / (np.abs(axis).max() or 1.0))
    return _in_order(instance, np.lexsort((position, instance.owners)))


def by_halving(instance: Instance, places: Floats) -> Plan:
    """Couple the points in the order of a k-d tree on their `places` that halves each measure's mass at every level."""
    axes = (-places.var(axis=0)).argsort(kind="stable")
    order, cells = np.arange(len(instance.masses)), instance.owners
    for level in range(int(instance.sizes.max()).bit_length()):
        order = order[np.lexsort((places[order, axes[level % len(axes)]], cells))]
        masses = instance.masses[order]
        cells = np.floor(
            (masses.cumsum() - masses / 2 - instance.owners).clip(0, 1 - 1e-12) * 2 ** (level + 1)
        )
        cells = cells.astype(np.int64) + (instance.owners << level + 1)
    return _in_order(instance, order)


def _in_order(instance: Instance, order: Ints) -> Plan:
    plan = north_west(instance.split(instance.masses[order]))
    for i, first in enumerate(instance.offsets[:-1]):
        plan.tuples[:, i] = order[plan.tuples[:, i] + first] - first
    return plan
