"""The plugin's main call."""

import dataclasses
import math
import os
from collections.abc import Sequence
from typing import Any

import colgen
from colgen import Deadline, InputError, Iteration, Solution
from colgen.kit import DEFAULT_GAP, FilePath, Run, require_number, with_progress
from problems.routing.dataset import Dataset, Vehicle, checked
from problems.routing.formulation import Routing, RoutingCuts
from problems.routing.heuristics import best_of, by_insertion, by_pyvrp, has_pyvrp
from problems.routing.instance import Instance, Route
from problems.routing.reading import read_routes
from problems.routing.result import Result
from strategies import CapPool, Diving, Every, PathBranching, RestrictedMip, Smoothing, solve_integer

AUTO = colgen.Strategy(master=colgen.DenseMaster(), deletion=CapPool(10, 1000), stabiliser=Smoothing())

_FIRST_ITERATIONS, _LATER_ITERATIONS = 0.03, 0.2  # of PyVRP, times the square of the stops
_NODES_BETWEEN_HEURISTICS = 15


@with_progress
def solve(
    places: Any = None,
    demands: Any = None,
    *,
    capacity: float | None = None,
    vehicles: int | Sequence[Vehicle] | None = None,
    windows: Any = None,
    service: Any = None,
    distances: Any = None,
    durations: Any = None,
    rounding: str | None = None,
    customers: int | None = None,
    start: Any = None,
    strategy: str | colgen.Strategy = "auto",
    gap: float | None = DEFAULT_GAP,
    time_limit: float | None = None,
    node_limit: int | None = None,
    checkpoint: colgen.Checkpoint | FilePath | None = None,
    callback: colgen.Callback | None = None,
    progress: bool = False,
) -> Result:
    """Find the cheapest routes from one depot that visit every customer once, with a proven bound.

    Parameters
    ----------
    places : (stops, 2) array_like or Dataset
        The depot comes first. With what `read` returns, the other arguments replace its own.
    demands, service : (stops,) array_like or float, optional
        Each stop's load, and the time spent there.
    capacity : float, optional
    vehicles : int or list of Vehicle, optional
        The most routes; or the types of vehicle, each with a capacity of its own.
    windows : (stops, 2) array_like, optional
        When service may begin. A vehicle that is early waits. The depot's is for leaving and coming back.
    distances, durations : (stops, stops) array_like, optional
        From row to column; infinite where there is no road. The defaults are straight lines, and the distances.
    rounding : {"exact", "round", "dimacs"}, optional
        Of distances: not at all, to whole numbers, or down to one decimal.
    customers : int, optional
        Take only the first so many.
    start : Result, list of lists of customers, or path of a .sol file, optional
        Feasible routes to begin with, such as a heuristic's.
    node_limit : int, optional
    strategy, gap, time_limit, checkpoint, callback, progress : optional
        As in `colgen.solve`.

    Returns
    -------
    Result

    Raises
    ------
    colgen.InputError
        A ValueError that names the stop at fault, or a customer who can't be served.
    """
    chosen = AUTO if strategy == "auto" else colgen.Strategy.of(strategy)
    run, data = (
        Run(chosen.limits.replace(gap=gap, time_limit=time_limit)),
        places if isinstance(places, Dataset) else Dataset(places=places),
    )
    given = {
        "demands": demands,
        "windows": windows,
        "service": service,
        "distances": distances,
        "durations": durations,
    }
    given |= {"rounding": rounding, "vehicles": _fleet(data.vehicles, capacity, vehicles)}
    data = checked(
        dataclasses.replace(data, **{name: one for name, one in given.items() if one is not None}), customers
    )
    instance = Instance(data)
    instance.require_servable()
    problem, searches = Routing(instance), has_pyvrp()
    first = [by_insertion(instance) if start is None else _routes_of(start, instance)]
    if searches and start is None:
        first.append(
            by_pyvrp(
                instance,
                50 + int(_FIRST_ITERATIONS * instance.stops**2),
                Deadline(run.deadline.remaining / 5),
            )
        )
    problem.first = best_of(instance, first) or ()
    seeds = iter(range(1, 10**9))

    def longer_search(lp: colgen.Result, deadline: Deadline) -> Solution | None:
        iterations = int(_LATER_ITERATIONS * instance.stops**2)
        routes = by_pyvrp(instance, iterations, Deadline(deadline.remaining / 5), next(seeds))
        return (routes and problem.solution_of(routes)) or None

    def scaled(step: Iteration) -> Iteration:
        return dataclasses.replace(
            step, objective=step.objective / instance.scale, bound=step.bound / instance.scale
        )

    heuristics: list[Any] = (
        [longer_search] if searches else [Diving(discrepancies=0), RestrictedMip(node_limit=50)]
    )
    found = solve_integer(
        problem,
        strategy=chosen,
        heuristics=[Every(_NODES_BETWEEN_HEURISTICS, one) for one in heuristics],
        branching=PathBranching(problem.pricing, both_ways=instance.is_symmetric),
        separators=[RoutingCuts(problem)],
        incumbent=problem.solution_of(problem.first) if problem.first else None,
        gap=run.limits.gap,
        time_limit=run.deadline.remaining,
        node_limit=node_limit,
        checkpoint=checkpoint,
        callback=callback and (lambda step: callback(scaled(step))),
    )
    run.history += map(scaled, found.history)
    routes, bound = found.answer or [], max(found.bound, 0.0) / instance.scale
    objective, message = instance.cost(routes) if routes else math.inf, found.message
    if found.status is colgen.Status.INFEASIBLE:
        bound, message = math.inf, "the fleet can't serve every customer"
        if demand := instance.demands.sum():
            message += f"; the demand is {demand:g}, and it carries {instance.capacities @ instance.counts:g}"
    return Result(
        objective=objective,
        lower_bound=min(bound, objective),
        gap=min(found.gap, 1.0) if routes else found.gap,
        routes=[list(stops) for _, stops in routes],
        vehicle_types=[kind for kind, _ in routes],
        nodes=found.nodes,
        data=data,
        **run.outcome((found.status, message)),
    )


def _fleet(own: Sequence[Vehicle], capacity: float | None, vehicles: Any) -> Sequence[Vehicle]:
    if isinstance(vehicles, Sequence | Vehicle) and not isinstance(vehicles, str):
        if capacity is not None:
            raise InputError("give capacity, or types of vehicle with capacities of their own, not both")
        return (
            [vehicles]
            if isinstance(vehicles, Vehicle)
            else [Vehicle(*one) if isinstance(one, tuple) and len(one) < 3 else one for one in vehicles]
        )
    if vehicles is not None:
        require_number("vehicles", vehicles, least=1, whole=True)
    changes: dict[str, Any] = {
        name: one for name, one in (("capacity", capacity), ("count", vehicles)) if one is not None
    }
    if changes and len(own) > 1:
        raise InputError(
            f"there are {len(own)} types of vehicle, so one capacity or number of vehicles doesn't apply"
        )
    return [dataclasses.replace(one, **changes) for one in own]


def _routes_of(start: Any, instance: Instance) -> list[Route]:
    """Without types, the heaviest route goes first, to the cheapest vehicle left that it fits."""
    if isinstance(start, str | os.PathLike):
        start = read_routes(start)
    try:
        lists = [tuple(map(int, stops)) for stops in getattr(start, "routes", start) if len(stops)]
    except (TypeError, ValueError):
        raise InputError(
            "start must be a routing.Result, a .sol file, or a list of routes that each list customers"
        ) from None
    routes = list(zip(getattr(start, "vehicle_types", [0] * len(lists)), lists, strict=True))
    if not isinstance(start, Result) and all(0 < stop < instance.stops for stops in lists for stop in stops):
        left = instance.counts.copy()
        for number in sorted(
            range(len(lists)), key=lambda number: -instance.demands[list(lists[number])].sum()
        ):
            options = ((kind, lists[number]) for kind in range(len(left)))
            routes[number] = min(
                options, key=lambda one: (bool(instance.fault(one)), left[one[0]] <= 0, instance.cost([one]))
            )
            left[routes[number][0]] -= 1
    for fault in instance.faults(routes):
        raise InputError(f"the start is not feasible: {fault}")
    return routes
