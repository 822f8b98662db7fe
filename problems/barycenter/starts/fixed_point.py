"""Good plans from two-marginal transport."""

from collections.abc import Iterator

import numpy as np

from colgen.kit import Floats
from problems.barycenter.instance import Instance
from problems.barycenter.plan import Plan, north_west
from problems.barycenter.starts.two_marginal import Coupling, TwoMarginal

_MOST_ROUNDS = 8
_WORTH_ANOTHER_ROUND = 3e-4


def transport_plans(instance: Instance, transport: TwoMarginal) -> Iterator[Plan]:
    """Yield ever better vertices, with one site tied to each point of the largest measure."""
    anchor = int(instance.sizes.argmax())
    return fixed_point(instance, instance.clouds[anchor], instance.shares[anchor], transport, anchor=anchor)


def finer_plans(instance: Instance, plan: Plan, transport: TwoMarginal) -> Iterator[Plan]:
    """Split each point of a very sparse plan in two, again and again, while a vertex could have that many.

    Equal masses give a plan of permutations. The optimum is seldom one, and the simplex method leaves such a
    degenerate vertex only slowly.
    """
    rng = np.random.default_rng(0)
    while 2 * len(plan.masses) <= instance.most_points:
        size = len(plan.masses)
        sites, costs = instance.locate(plan.tuples)
        nudges = rng.normal(size=sites.shape) * np.sqrt(costs.mean() / sites.shape[1]) / 2
        halves = np.concatenate([sites + nudges, sites - nudges]), np.tile(plan.masses / 2, 2)
        for plan in fixed_point(instance, *halves, transport):
            yield plan
        if len(plan.masses) < 1.25 * size:
            return


def fixed_point(
    instance: Instance, sites: Floats, masses: Floats, transport: TwoMarginal, *, anchor: int | None = None
) -> Iterator[Plan]:
    """Match the sites to each measure in turn, and move them to the mean of their matches. Yield each round's plan.

    The measure `anchor` stays matched one to one, so that a plan has at most Σ|P_i| − n + 1 tuples.
    """
    clouds, shares = instance.clouds, instance.shares
    couplings: dict[int, Coupling] = {}
    if anchor is not None:
        each = np.arange(len(sites))
        couplings[anchor] = Coupling(each, each, masses, masses, masses)
    images, sites, last = [sites] * len(clouds), sites.copy(), np.inf
    for _ in range(_MOST_ROUNDS):
        for i, weight in enumerate(instance.weights):
            if i == anchor:
                continue
            # Leaving this measure's own pull out makes the step exact for it, given the others.
            others = (sites - weight * images[i]) / (1 - weight) if weight < 1 - 1e-6 else sites
            coupling = transport.couple(others, masses, clouds[i], shares[i])
            if coupling is None:
                if len(couplings) == len(clouds):
                    yield _glue(couplings, clouds)
                return
            image = np.zeros_like(sites)
            np.add.at(image, coupling.sources, clouds[i][coupling.targets] * coupling.flows[:, None])
            image /= masses[:, None]
            sites += weight * (image - images[i])
            couplings[i], images[i] = coupling, image
        yield (plan := _glue(couplings, clouds))
        cost = instance.cost(plan)
        if cost >= last * (1 - _WORTH_ANOTHER_ROUND):
            return
        last = cost


def plan_through(instance: Instance, sites: Floats, masses: Floats, transport: TwoMarginal) -> Plan | None:
    """Match given sites to each measure. The plan costs no more than the sites do as a barycenter."""
    clouds, couplings = instance.clouds, {}
    for i, shares in enumerate(instance.shares):
        if (coupling := transport.couple(sites, masses, clouds[i], shares)) is None:
            return None
        couplings[i] = coupling
    return _glue(couplings, clouds)


def _glue(couplings: dict[int, Coupling], clouds: list[Floats]) -> Plan:
    """Turn what each site sends to the measures into tuples, by the north-west rule."""
    targets, flows = [], []
    for i, cloud in enumerate(clouds):
        coupling = couplings[i]
        order = np.lexsort((cloud[coupling.targets, 0], coupling.sources))
        targets.append(coupling.targets[order])
        flows.append(coupling.flows[order])
    arcs = north_west(flows, rounding=1e-14)
    for i, points in enumerate(targets):
        arcs.tuples[:, i] = points[arcs.tuples[:, i]]
    return arcs.merged()
