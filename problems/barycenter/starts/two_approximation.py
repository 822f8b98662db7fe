"""The 2-approximation: the best barycenter on the union of the measures' supports."""

import numpy as np

from colgen import Columns, Deadline, HighsMaster, InputError, Rows, Variables
from problems.barycenter.instance import Instance
from problems.barycenter.plan import Plan, north_west

MOST_POINTS = 600
"""The LP has this many variables, squared."""


def union_of_supports(instance: Instance, deadline: Deadline) -> Plan:
    """Solve the fixed-support LP, and turn what each site sends to the measures into tuples.

    Its variables are a mass for each site, and a flow from each site to each point.
    """
    count, measures = len(instance.masses), len(instance.sizes)
    if count > MOST_POINTS:
        raise InputError(
            f"the start '2-approximation' takes at most {MOST_POINTS} points, and there are {count}; "
            "use the start 'auto' or 'greedy'"
        )
    sites = np.unique(instance.points, axis=0)
    distances = np.array([((instance.points - site) ** 2).sum(axis=1) for site in sites])
    costs = distances * instance.weights[instance.owners] / (instance.variance or 1.0)
    # Rows: each point gets its mass; each site sends its own mass to each measure.
    links = count + np.arange(len(sites) * measures).reshape(len(sites), measures)
    ends = np.stack(np.broadcast_arrays(np.arange(count), links[:, instance.owners]), axis=-1)
    flows = Columns.from_sets(costs.ravel(), ends.reshape(-1, 2))
    masses = Columns(0.0, np.arange(len(sites) + 1) * measures, links.ravel(), np.full(links.size, -1.0))
    sides = np.append(instance.masses, np.zeros(links.size))

    lp = HighsMaster.holding(Rows(lower=sides, upper=sides), Variables(Columns.concatenate([flows, masses])))
    solution = lp.solve(deadline.remaining)
    if solution.status != "optimal" or solution.values is None:
        return north_west(instance.shares)

    plans = []
    for sent in solution.values[: len(flows)].clip(min=0).reshape(len(sites), count):
        parts = instance.split(sent)
        if min(part.sum() for part in parts) > 1e-12:
            plan = north_west(parts)
            plans.append(Plan(plan.tuples, plan.masses * parts[0].sum()))
    return Plan(*map(np.concatenate, zip(*plans, strict=True))).merged()
