"""The default master: HiGHS, called directly."""

import functools
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

import numpy as np

from colgen.arrays import Flags, Floats, Ints
from colgen.columns import Columns, without_repeats
from colgen.errors import InputError
from colgen.master import DUAL_TOLERANCE, PRIMAL_TOLERANCE, MasterProblem, MasterSolution
from colgen.problem import Rows, Variables

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4

# New columns leave the old basis primal feasible, and presolve would throw that basis away.
HIGHS_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "simplex_strategy": _PRIMAL_SIMPLEX,
    "primal_feasibility_tolerance": PRIMAL_TOLERANCE,
    "dual_feasibility_tolerance": DUAL_TOLERANCE,
    "small_matrix_value": 1e-12,
}

# For a solve with no basis to start from, which is also the second try after numerical trouble.
COLD_START: dict[str, Any] = {"presolve": "on", "simplex_strategy": _DUAL_SIMPLEX}

_VERDICTS = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kTimeLimit": "time_limit",
}

# After this many new entries, or a solve this slow, the next may last long enough for someone to press Ctrl-C.
# Allowing for that costs milliseconds.
_LONG_SOLVE_ENTRIES, _LONG_SOLVE_SECONDS = 20_000, 0.1


class HighsMaster(MasterProblem):
    """The restricted LP in HiGHS, re-solved by primal simplex from the last basis.

    Parameters
    ----------
    options : dict, optional
        HiGHS options, by name, that replace or add to the defaults.
    """

    def __init__(self, *, options: dict[str, Any] | None = None) -> None:
        self.options = dict(options or {})

    def __repr__(self) -> str:
        return f"HighsMaster(options={self.options})" if self.options else "HighsMaster()"

    @classmethod
    def holding(cls, rows: Rows, variables: Variables, *, options: dict[str, Any] | None = None) -> Self:
        """Load a whole LP, with presolve and the dual simplex, which suit a single `solve` or `solve_mip`."""
        master = cls(options=COLD_START | (options or {}))
        master.load(rows)
        master.add(variables.columns, variables.lower, variables.upper)
        return master

    def load(self, rows: Rows) -> None:
        import highspy

        self._highs = highspy.Highs()
        self._settings = HIGHS_OPTIONS | self.options
        self._timed = False
        self._entries, self._last_seconds = 0, 0.0
        for name, value in self._settings.items():
            if self._highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise InputError(f"HiGHS has no option {name!r} that takes {value!r}")
        none = np.zeros(0, dtype=np.int32)
        starts = np.zeros(len(rows), dtype=np.int32)
        _require(
            self._highs.addRows(len(rows), rows.lower, rows.upper, 0, starts, none, np.zeros(0)), "the rows"
        )

    def add(self, columns: Columns, lower: Floats, upper: Floats) -> None:
        matrix = (len(columns.rows), columns.starts[:-1].astype(np.int32), columns.rows, columns.coefficients)
        status = self._highs.addCols(len(columns), columns.costs, lower, upper, *matrix)
        if _name(status) == "kError" and (merged := without_repeats(columns)) is not columns:
            return self.add(merged, lower, upper)
        _require(status, "the columns")
        self._entries += len(columns.rows)

    def remove(self, positions: Ints) -> None:
        _require(self._highs.deleteCols(len(positions), positions.astype(np.int32)), "to delete columns")

    def set_costs(self, costs: Floats, own_weight: float) -> None:
        everything = np.arange(len(costs), dtype=np.int32)
        _require(self._highs.changeColsCost(len(costs), everything, costs), "the costs")

    def solve(self, time_limit: float) -> MasterSolution:
        highs = self._highs
        if self._timed or time_limit < math.inf:
            # HiGHS's clock runs over all solves.
            highs.setOptionValue("time_limit", highs.getRunTime() + time_limit)
            self._timed = True
        verdict = self._run()
        if verdict == "failed":
            highs.clearSolver()
            for name, value in COLD_START.items():
                highs.setOptionValue(name, value)
            verdict = self._run()
            for name in COLD_START:
                highs.setOptionValue(name, self._settings[name])
        pivots = max(0, highs.getInfoValue("simplex_iteration_count")[1])
        cut_short_but_feasible = verdict == "time_limit" and highs.getInfo().primal_solution_status == 2
        if verdict != "optimal" and not cut_short_but_feasible:
            return MasterSolution(status=verdict, pivots=pivots)
        solution = highs.getSolution()
        return MasterSolution(
            status=verdict,
            objective=highs.getObjectiveValue(),
            values=_array(solution.col_value),
            duals=_array(solution.row_dual),
            pivots=pivots,
        )

    def solve_mip(self, integer: Flags, time_limit: float) -> Floats | None:
        """Make the marked columns integer, for good, and return the best values that HiGHS finds, if any."""
        highs, marked = self._highs, integer.nonzero()[0].astype(np.int32)
        highs.changeColsIntegrality(len(marked), marked, np.ones(len(marked), dtype=np.uint8))
        highs.setOptionValue("time_limit", time_limit)
        _run_interruptibly(highs)
        return (
            np.array(highs.getSolution().col_value) if highs.getInfo().primal_solution_status == 2 else None
        )

    def _run(self) -> Any:
        before = self._highs.getRunTime()
        if self._entries > _LONG_SOLVE_ENTRIES or self._last_seconds > _LONG_SOLVE_SECONDS:
            _run_interruptibly(self._highs)
        else:
            self._highs.run()
        self._entries, self._last_seconds = 0, self._highs.getRunTime() - before
        return _VERDICTS.get(_name(self._highs.getModelStatus()), "failed")


def basis_of(master: HighsMaster) -> Ints:
    """List the basic variables of the last solve: the m rows count from 0, and the columns from m."""
    basic = master._highs.getBasicVariables()[1].astype(np.int64)
    return np.where(basic < 0, -1 - basic, basic + len(basic))


def _run_interruptibly(highs: Any) -> None:
    """Run HiGHS in a thread, so that this one can take Ctrl-C and ask it to stop.

    Taking the signal inside one of HiGHS's callbacks would raise through its C++ frames, which crashes.
    """
    stop = threading.Event()

    def poll(event: Any) -> None:
        event.interrupt(stop.is_set())

    hooks = (highs.cbSimplexInterrupt, highs.cbMipInterrupt)
    for hook in hooks:
        hook.subscribe(poll)
    with ThreadPoolExecutor(1) as pool:
        try:
            pool.submit(highs.run).result()
        finally:
            stop.set()
    for hook in hooks:
        hook.unsubscribe(poll)


@functools.lru_cache(typed=True)
def _name(status: Any) -> str:
    return str(status.name)  # highspy searches for it each time


def _array(numbers: list[float]) -> Floats:
    return np.fromiter(numbers, np.float64, len(numbers))  # quicker than np.array


def _require(status: Any, what: str) -> None:
    if _name(status) == "kError":
        raise InputError(
            f"HiGHS refused {what}; coefficients must be below 1e15, and other numbers below 1e20"
        )
