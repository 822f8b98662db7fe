"""Generalised assignment beside HiGHS and GCG: python -m benchmarks.assignment --gcg PYTHON

PYTHON is the interpreter of an environment that has GCG; see gcg.py.
"""

import argparse
import functools
import json
import math
import subprocess
from pathlib import Path

from pyomo.contrib.appsi.solvers import Highs

from benchmarks.harness import figure, last_of_root, print_machine, print_table, timed
from examples.generalised_assignment import build, synthetic
from problems import blocks

CASES = [(kind, *size) for kind in "CDE" for size in ((5, 50), (10, 100), (20, 200))]


def gcg(python: str, case: tuple, limit: float, root_only: bool) -> dict:
    names = ("costs", "weights", "capacities")
    task = {name: part.tolist() for name, part in zip(names, synthetic(*case), strict=True)}
    task |= {"limit": limit, "root_only": root_only}
    command = [python, str(Path(__file__).with_name("gcg.py"))]
    return json.loads(subprocess.check_output(command, input=json.dumps(task), text=True).splitlines()[-1])


def ours(case: tuple, **options) -> blocks.Result:
    return blocks.solve(build(*synthetic(*case)), oracles=blocks.KnapsackOracle, **options)


def compact(case: tuple, limit: float) -> tuple[float, float, float]:
    model, solver = build(*synthetic(*case)), Highs()
    solver.config.time_limit, solver.config.mip_gap, solver.config.load_solution = limit, 0, False
    seconds, results = timed(lambda: solver.solve(model))
    return (
        seconds,
        results.best_feasible_objective or math.inf,
        math.ceil(results.best_objective_bound - 1e-6),
    )


def outcome(seconds: float, objective: float, bound: float) -> str:
    if objective > 1e19:
        return "no solution"
    gap = (objective - math.ceil(bound - 1e-6)) / objective
    return (
        f"{objective:,.0f}, proven in {figure(seconds)} s"
        if gap < 1e-9
        else f"{objective:,.0f}, gap {gap:.2%}"
    )


def roots(python: str):
    for case in CASES:
        seconds, root = timed(functools.partial(last_of_root, functools.partial(ours, case)))
        peer = gcg(python, case, 120, True)
        yield [
            "{} {}×{}".format(*case),
            f"{root.bound:.4f}",
            f"{peer['bound']:.4f}",
            seconds,
            peer["seconds"],
        ]


def searches(python: str, limit: float):
    for case in CASES:
        mine = ours(case, time_limit=limit)
        cells = [
            (mine.time, mine.objective, mine.bound),
            compact(case, limit),
            gcg(python, case, limit, False).values(),
        ]
        yield ["{} {}×{}".format(*case), *(outcome(*cell) for cell in cells)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gcg", required=True, metavar="PYTHON")
    parser.add_argument("--limit", type=float, default=15, metavar="SECONDS")
    arguments = parser.parse_args()
    print_machine("pyomo")
    ours(("C", 3, 45))
    print_table(
        "The root", ["Instance", "Bound", "GCG's bound", "Seconds", "GCG, seconds"], roots(arguments.gcg)
    )
    header = ["Instance", "colgen", "HiGHS, compact", "GCG"]
    print_table(f"Under a limit of {arguments.limit:g} s", header, searches(arguments.gcg, arguments.limit))


if __name__ == "__main__":
    main()
