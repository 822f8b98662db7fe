"""Pyomo's persistent solvers, set up for column generation. Importing this module imports Pyomo."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

import pyomo.environ  # noqa: F401  (it registers the writers that some solvers need)
from pyomo.contrib.appsi import solvers

from colgen.errors import InputError, unknown_name
from colgen.masters.appsi_highs import MendedHighs
from colgen.masters.highs_master import HIGHS_OPTIONS

_SOLVERS: dict[str, tuple[type, dict[str, Any]]] = {
    "highs": (MendedHighs, HIGHS_OPTIONS),
    "gurobi": (solvers.Gurobi, {"OptimalityTol": 1e-9, "FeasibilityTol": 1e-9, "DualReductions": 0}),
    "cplex": (solvers.Cplex, {"simplex_tolerances_optimality": 1e-9, "simplex_tolerances_feasibility": 1e-9}),
    "cbc": (solvers.Cbc, {"dualTolerance": 1e-9, "primalTolerance": 1e-9}),
}

_ONE_AT_A_TIME = threading.Lock()  # appsi redirects the whole process's output while it solves

_VERDICTS = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "infeasibleOrUnbounded": "infeasible_or_unbounded",
    "unbounded": "unbounded",
    "maxTimeLimit": "time_limit",
}


def open_solver(solver: Any = "highs", options: dict[str, Any] | None = None) -> Any:
    """Make a silent appsi solver from its name or its class."""
    name = solver.lower() if isinstance(solver, str) else getattr(solver, "__name__", "").lower()
    if isinstance(solver, str):
        if name not in _SOLVERS:
            raise unknown_name("solver", solver, _SOLVERS)
        solver = _SOLVERS[name][0]
    elif solver is solvers.Highs:
        solver = MendedHighs
    if not callable(solver):
        raise InputError(f"solver must be a name or an appsi solver class, not {solver!r}")
    opened = solver()
    if not opened.available():
        raise InputError(f"Pyomo can't use the solver {name!r} ({opened.available()}); install it first")
    opened.config.load_solution = False
    own = [key for key in dir(opened) if key.endswith("_options") and not key.startswith("_")]
    for key in own:  # highs_options, gurobi_options and so on
        getattr(opened, key).update(_SOLVERS.get(name, (None, {}))[1] | (options or {}))
    return opened


def run_solver(
    solver: Any, model: Any, time_limit: float, *, afresh: bool = False, mip: bool = False
) -> tuple[Any, Any]:
    """Solve, and return a verdict in the words of `MasterSolution.status`, and appsi's results.

    `afresh` makes HiGHS forget its last basis and incumbent. `mip` is for HiGHS only.
    """
    highs = solver._solver_model if isinstance(solver, solvers.Highs) else None
    spent = 0.0
    if highs is not None:
        spent = 0.0 if mip else highs.getRunTime()  # an LP's limit is held against all solves so far
        if afresh:
            highs.clearSolver()
    solver.config.time_limit = min(spent + time_limit, 1e9)
    with _ONE_AT_A_TIME, _on_one_thread(solver) if mip else contextlib.nullcontext():
        results = solver.solve(model)
    return _VERDICTS.get(results.termination_condition.name, "failed"), results


@contextlib.contextmanager
def _on_one_thread(solver: Any) -> Iterator[None]:
    """Keep HiGHS's idle MIP threads from spinning on the cores that other workers need.

    HiGHS fixes its number of threads at its first solve, so its scheduler is reset before and after.
    """
    import highspy

    solver.highs_options["threads"] = 1
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)
