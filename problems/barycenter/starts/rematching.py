"""Improving a plan by matching one measure anew to the rest of its tuples."""

from collections.abc import Iterator

import numpy as np

from problems.barycenter.instance import Instance
from problems.barycenter.plan import Plan
from problems.barycenter.starts.two_marginal import TwoMarginal

_NEIGHBOURS = 12
_MOST_ROUNDS = 6
_WORTH_ANOTHER_ROUND = 2e-4
_MOST_WORK = 3e8  # a round copies the plan once per measure


def rematched_plans(instance: Instance, plan: Plan, transport: TwoMarginal) -> Iterator[Plan]:
    """Yield ever cheaper plans, one per round over the measures. They may have more tuples than a vertex.

    Here every tuple moves on its own, unlike those of a fixed point's site. A tuple may change its point only
    for a near one, which keeps each transport problem sparse.
    """
    from scipy.spatial import KDTree

    if len(instance.masses) * len(instance.sizes) ** 2 * instance.dimension > _MOST_WORK:
        return
    clouds, shares, cost, near = instance.clouds, instance.shares, instance.cost(plan), {}
    for _ in range(_MOST_ROUNDS):
        for i in np.flatnonzero(instance.sizes > 1):
            weight, cloud, current = instance.weights[i], clouds[i], plan.tuples[:, i]
            if i not in near:
                near[i] = KDTree(cloud).query(cloud, min(_NEIGHBOURS, len(cloud)))[1]
            blanked = plan.tuples.copy()
            blanked[:, i] = 0
            rests, places = Plan(blanked, plan.masses).grouped()
            choices = np.column_stack([current, near[i][current]])
            arcs = np.unique(places[:, None] * len(cloud) + choices)
            others = (instance.locate(rests.tuples)[0] - weight * cloud[0]) / max(1 - weight, 1e-9)
            coupling = transport.along(
                others, rests.masses, cloud, shares[i], arcs, np.zeros(len(cloud)), np.inf
            )
            if coupling is None:
                yield plan
                return
            plan = Plan(rests.tuples[coupling.sources], coupling.flows)
            plan.tuples[:, i] = coupling.targets
        yield plan
        last, cost = cost, instance.cost(plan)
        if cost >= last * (1 - _WORTH_ANOTHER_ROUND):
            return
