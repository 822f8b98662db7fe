"""The default master: HiGHS, called directly."""

import math
from typing import Any, Self

import numpy as np

from colgen.arrays import Flags, Floats, Ints
from colgen.columns import Columns, without_repeats
from colgen.errors import InputError
from colgen.master import DUAL_TOLERANCE, PRIMAL_TOLERANCE, MasterProblem, MasterSolution
from colgen.masters.highs_calls import new_highs, run_in_thread, set_options, status_name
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
        """Load a whole LP, with presolve and the dual simplex, which suit a single solve.

        The rows are divided by their units, and duals are those of the divided rows.
        """
        master = cls(options=COLD_START | (options or {}))
        units, columns = np.ones(len(rows)) if rows.units is None else rows.units, variables.columns
        master.load(Rows(lower=rows.lower / units, upper=rows.upper / units))
        scaled = Columns(
            columns.costs, columns.starts, columns.rows, columns.coefficients / units[columns.rows]
        )
        master.add(scaled, variables.lower, variables.upper)
        return master

    def load(self, rows: Rows) -> None:
        self._settings = HIGHS_OPTIONS | self.options
        self._highs, self._timed = new_highs(self._settings), False
        self._entries, self._last_seconds = 0, 0.0
        none, starts = np.zeros(0, dtype=np.int32), np.zeros(len(rows), dtype=np.int32)
        self._highs.addRows(len(rows), rows.lower, rows.upper, 0, starts, none, np.zeros(0))

    def add(self, columns: Columns, lower: Floats, upper: Floats) -> None:
        matrix = (len(columns.rows), columns.starts[:-1].astype(np.int32), columns.rows, columns.coefficients)
        try:
            self._highs.addCols(len(columns), columns.costs, lower, upper, *matrix)
        except InputError:
            if (merged := without_repeats(columns)) is columns:
                raise
            return self.add(merged, lower, upper)
        self._entries += len(columns.rows)

    def remove(self, positions: Ints) -> None:
        self._highs.deleteCols(len(positions), positions.astype(np.int32))

    def set_costs(self, costs: Floats, own_weight: float) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def solve(self, time_limit: float) -> MasterSolution:
        highs = self._highs
        if self._timed or time_limit < math.inf:
            # HiGHS's clock runs over all solves.
            set_options(highs, {"time_limit": highs.getRunTime() + time_limit})
            self._timed = True
        verdict = self._run()
        if verdict == "failed":
            highs.clearSolver()
            set_options(highs, COLD_START)
            verdict = self._run()
            set_options(highs, {name: self._settings[name] for name in COLD_START})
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
        return self.branch_and_bound(integer, time_limit)[1]

    def branch_and_bound(self, integer: Flags, time_limit: float) -> tuple[str, Floats | None, float]:
        """As `solve_mip`, but give a status as in `MasterSolution`, the values, and HiGHS's proven bound.

        An infeasible or unbounded model may be "failed", as HiGHS doesn't always tell which it is.
        """
        highs, marked = self._highs, integer.nonzero()[0].astype(np.int32)
        highs.changeColsIntegrality(len(marked), marked, np.ones(len(marked), dtype=np.uint8))
        set_options(highs, {"time_limit": time_limit})
        run_in_thread(highs)
        info, verdict = highs.getInfo(), _VERDICTS.get(status_name(highs.getModelStatus()), "failed")
        values = np.array(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
        proven = len(marked) and verdict in ("optimal", "time_limit")
        return verdict, values, info.mip_dual_bound if proven else -math.inf

    def _run(self) -> Any:
        before = self._highs.getRunTime()
        long = self._entries > _LONG_SOLVE_ENTRIES or self._last_seconds > _LONG_SOLVE_SECONDS
        if long or "threads" in self.options:
            run_in_thread(self._highs)
        else:
            self._highs.run()
        self._entries, self._last_seconds = 0, self._highs.getRunTime() - before
        return _VERDICTS.get(status_name(self._highs.getModelStatus()), "failed")


def basis_of(master: HighsMaster) -> Ints:
    """List the basic variables of the last solve: the m rows count from 0, and the columns from m."""
    basic = master._highs.getBasicVariables()[1].astype(np.int64)
    return np.where(basic < 0, -1 - basic, basic + len(basic))


def _array(numbers: list[float]) -> Floats:
    return np.fromiter(numbers, np.float64, len(numbers))  # quicker than np.array
