"""Pyomo's persistent solvers, set up for column generation."""

import contextlib
import threading
from typing import Any

from colgen.errors import InputError, unknown_name
from colgen.masters.highs_master import HIGHS_OPTIONS

_OPTIONS: dict[str, dict[str, Any]] = {
    "highs": HIGHS_OPTIONS,
    "gurobi": {"OptimalityTol": 1e-9, "FeasibilityTol": 1e-9, "DualReductions": 0},
    "cplex": {"simplex_tolerances_optimality": 1e-9, "simplex_tolerances_feasibility": 1e-9},
    "cbc": {"dualTolerance": 1e-9, "primalTolerance": 1e-9},
}

_ONE_AT_A_TIME = threading.Lock()  # appsi redirects the whole process's output for its other solvers

_VERDICTS = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "infeasibleOrUnbounded": "infeasible_or_unbounded",
    "unbounded": "unbounded",
    "maxTimeLimit": "time_limit",
}


class AppsiSolver:
    """A silent solver for a changing Pyomo model, set up as in `PyomoMaster`. Its `appsi` is Pyomo's own object."""

    def __init__(self, solver: Any = "highs", options: dict[str, Any] | None = None) -> None:
        import pyomo.environ  # noqa: F401  (it registers the writers that some solvers need)
        from pyomo.contrib.appsi import solvers

        from colgen.masters.appsi_highs import MendedHighs

        name = solver.lower() if isinstance(solver, str) else getattr(solver, "__name__", "").lower()
        if isinstance(solver, str):
            if name not in _OPTIONS:
                raise unknown_name("solver", solver, _OPTIONS)
            solver = getattr(solvers, name.capitalize())
        if not callable(solver):
            raise InputError(f"solver must be a name or an appsi solver class, not {solver!r}")
        opened = self.appsi = MendedHighs() if solver is solvers.Highs else solver()
        if not opened.available():
            raise InputError(f"Pyomo can't use the solver {name!r} ({opened.available()}); install it first")
        opened.config.load_solution = False
        self._lock = contextlib.nullcontext() if isinstance(opened, MendedHighs) else _ONE_AT_A_TIME
        for key in dir(opened):
            if key.endswith("_options") and not key.startswith("_"):  # highs_options and so on
                getattr(opened, key).update(_OPTIONS.get(name, {}) | (options or {}))

    def solve(self, model: Any, time_limit: float) -> tuple[Any, Any]:
        """Give a verdict, which is a `MasterSolution.status` or "infeasible_or_unbounded", and appsi's results."""
        # HiGHS holds the limit against all solves so far.
        clock = getattr(getattr(self.appsi, "_solver_model", None), "getRunTime", float)
        self.appsi.config.time_limit = min(clock() + time_limit, 1e9)
        with self._lock:
            results = self.appsi.solve(model)
        return _VERDICTS.get(results.termination_condition.name, "failed"), results
