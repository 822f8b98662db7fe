"""First solutions: by insertion, and by PyVRP if it is installed."""

import importlib.util
import warnings
from collections.abc import Sequence

import numpy as np

from colgen import Deadline
from problems.routing.instance import Instance, Route

_TICKS = 10**6  # PyVRP counts in whole numbers, so each kind of figure is scaled to about this size


def has_pyvrp() -> bool:
    """Say whether the optional extra is there."""
    return importlib.util.find_spec("pyvrp") is not None


def by_insertion(instance: Instance) -> list[Route] | None:
    """Put each customer where it adds least, the most urgent or the heaviest first."""
    routes: list[Route] = []
    order = np.lexsort((-instance.demands[1:], instance.windows[1:, 1])) + 1
    for stop in order.tolist():
        free = [
            (kind, ())
            for kind, count in enumerate(instance.counts)
            if sum(own == kind for own, _ in routes) < count
        ]
        options = []
        for number, (kind, stops) in enumerate([*routes, *free]):
            if instance.demands[[*stops, stop]].sum() <= instance.capacities[kind] + 1e-9:
                costs, before, after = instance.costs[kind], (0, *stops), (*stops, 0)
                added = costs[before, stop] + costs[stop, after] - costs[before, after]
                options += [(cost, number, place, kind, stops) for place, cost in enumerate(added.tolist())]
        tried = (
            (number, (kind, (*stops[:place], stop, *stops[place:])))
            for _, number, place, kind, stops in sorted(options)
        )
        if (best := next((one for one in tried if not instance.fault(one[1])), None)) is None:
            return None
        routes[best[0] : best[0] + 1] = [best[1]]
    return routes


def by_pyvrp(instance: Instance, iterations: int, deadline: Deadline, seed: int = 0) -> list[Route] | None:
    """Run PyVRP's search. Figures are rounded against the routes, so that what it calls feasible is."""
    import pyvrp

    finite, kinds = np.isfinite(instance.windows), np.flatnonzero(instance.counts).tolist()
    ticks = _unit(
        np.append(instance.windows[finite] - instance.windows[0, 0], instance.times[instance.is_open])
    )
    grams, cents = (
        _unit(np.append(instance.capacities, instance.demands)),
        min(_unit(instance.costs), 1e4 / (instance.costs.max() or 1)),
    )
    never = 100 * _TICKS * instance.stops
    early, late = (
        np.clip((instance.windows[:, k] - instance.windows[0, 0]) * ticks, 0, never) for k in (0, 1)
    )
    early, late = np.ceil(early - 1e-6).astype(int), np.floor(late + 1e-6).astype(int)
    early, loads = np.minimum(early, late), np.ceil(instance.demands * grams - 1e-6).astype(int)
    closed = ~instance.is_open & ~np.eye(instance.stops, dtype=bool)
    times = np.where(
        instance.is_open & instance.timed, np.ceil(np.nan_to_num(instance.times, posinf=0) * ticks - 1e-6), 0
    ).astype(int)
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in range(instance.stops)],
        [
            pyvrp.Client(k, delivery=[loads[k]], tw_early=early[k], tw_late=late[k])
            for k in range(1, instance.stops)
        ],
        [pyvrp.Depot(0, tw_late=late[0])],
        [
            pyvrp.VehicleType(
                instance.counts[kind],
                [int(instance.capacities[kind] * grams + 1e-6)],
                tw_late=late[0],
                profile=place,
            )
            for place, kind in enumerate(kinds)
        ],
        [np.where(closed, never, (instance.costs[kind] * cents).round()).astype(int) for kind in kinds],
        [times] * len(kinds),
    )
    left = iter(range(iterations))
    with warnings.catch_warnings(action="ignore"):
        best = pyvrp.solve(
            data, lambda _: next(left, None) is None or deadline.expired, seed, collect_stats=False
        ).best
    routes = [
        (kinds[route.vehicle_type()], tuple(one.idx + 1 for one in route if one.is_client()))
        for route in best.routes()
    ]
    return None if any(instance.faults(routes)) else routes


def _unit(figures: np.ndarray) -> float:
    """Give the least power of ten that makes figures whole, but none that takes them past the ticks."""
    most = int(np.floor(np.log10(_TICKS / max(np.abs(figures).max(), 1e-9))))
    whole = (
        power
        for power in range(most)
        if np.abs(figures * 10**power - (figures * 10**power).round()).max() < 1e-6
    )
    return 10.0 ** next(whole, most)


def best_of(instance: Instance, solutions: Sequence[list[Route] | None]) -> list[Route] | None:
    """Take the cheapest."""
    return min(filter(None, solutions), key=instance.cost, default=None)
