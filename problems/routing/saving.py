"""Routes as JSON and .sol, and checking saved ones."""

import math
from typing import Any

import numpy as np

from colgen import Status
from colgen.kit import OPTIMAL_GAP, FilePath, ResultFormat, atomically, check_writable, write_json
from problems.routing.dataset import Dataset, Vehicle, checked
from problems.routing.instance import Instance
from problems.routing.result import Result
from problems.routing.solving import solve

FORMAT = ResultFormat("routing", 1, Result)
SUFFIXES = (".json", ".sol")


def save(result: Result, path: FilePath) -> None:
    """Write a result, atomically, as .json, which can be loaded again, or as CVRPLIB's .sol."""
    if check_writable(path, SUFFIXES) == ".json":
        return write_json(path, FORMAT.document(result))
    lines = [f"Route #{number}: {' '.join(map(str, route))}" for number, route in enumerate(result.routes, 1)]
    with atomically(path) as file:
        file.write("\n".join([*lines, f"Cost {result.objective:.12g}", ""]).encode())


def load(path: FilePath) -> Result:
    """Read a result from the JSON that `save`, ``--out`` or ``--json`` wrote."""
    figures = dict.fromkeys(("objective", "lower_bound"), lambda one: math.inf if one is None else float(one))
    return FORMAT.load(
        path, data=_dataset, routes=lambda lists: list(map(_whole, lists)), vehicle_types=_whole, **figures
    )


def _whole(numbers: Any) -> list[int]:
    return [number.__index__() for number in numbers]


def _dataset(fields: dict[str, Any]) -> Dataset:
    """JSON has null for an infinite time or distance."""
    names = [name for name in ("windows", "distances", "durations") if fields[name] is not None]
    arrays: dict[str, Any] = {
        name: np.nan_to_num(np.array(fields[name], dtype=np.float64), nan=np.inf) for name in names
    }
    arrays["vehicles"] = [Vehicle(**one) for one in fields["vehicles"]]
    return checked(Dataset(**fields | arrays))


def faults_of(result: Result, time_limit: float | None) -> list[str]:
    """Check the routes against their instance, and prove the bound again by solving."""
    instance, claimed = Instance(result.data), result.lower_bound
    routes = list(zip(result.vehicle_types, map(tuple, result.routes), strict=False))
    if result.routes or result.objective < math.inf:
        if faults := list(instance.faults(routes)):
            return faults
        if not math.isclose(cost := instance.cost(routes), result.objective, rel_tol=1e-9):
            return [f"the objective is given as {result.objective:.12g}, but the routes cost {cost:.12g}"]
    if result.status == Status.OPTIMAL and not claimed >= result.objective * (1 - OPTIMAL_GAP):
        return ["the status is optimal, but the bound is below the routes' cost"]
    enough = claimed * (1 - 1e-7)
    again = solve(
        result.data,
        start=result if routes else None,
        time_limit=time_limit,
        callback=lambda step: step.bound >= enough,
    )
    if again.lower_bound < enough:
        return [
            f"the lower bound is given as {claimed:.12g}, but only {again.lower_bound:.12g} could be proven"
        ]
    return []
