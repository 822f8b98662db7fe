"""The default master: HiGHS, called directly."""

import functools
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

# Devex weights, as exact ones would be worked out afresh for each basis.
_AFTER_A_BRANCH = {"simplex_strategy": _DUAL_SIMPLEX, "simplex_dual_edge_weight_strategy": 1}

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
    """The restricted LP in HiGHS, re-solved from the last basis: by dual simplex after a branch, else by primal.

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
        self._entries, self._last_seconds, self._sides = 0, 0.0, np.zeros((2, 0))
        HighsMaster.append_rows(self, rows, np.zeros((len(rows), 0)))
        self._tightened = False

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

    def change_bounds(self, rows: Rows, lower: Floats, upper: Floats) -> None:
        sides = np.array([rows.lower, rows.upper])
        for row in (sides != self._sides).any(axis=0).nonzero()[0].tolist():
            self._highs.changeRowBounds(row, *sides[:, row])
        self._highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
        self._sides, self._tightened = sides, True

    def append_rows(self, rows: Rows, entries: Floats) -> None:
        owners, columns = entries.nonzero()
        starts = owners.searchsorted(np.arange(len(rows))).astype(np.int32)
        matrix = (len(owners), starts, columns.astype(np.int32), entries[owners, columns])
        self._highs.addRows(len(rows), rows.lower, rows.upper, *matrix)
        self._sides, self._tightened = np.hstack([self._sides, [rows.lower, rows.upper]]), True

    def delete_rows(self, positions: Ints) -> None:
        self._highs.deleteRows(len(positions), positions.astype(np.int32))
        self._sides = np.delete(self._sides, positions, axis=1)

    def save_basis(self) -> Flags | None:
        if (
            not self._highs.getNumNz()
        ):  # HiGHS solves such an LP without a basis, and crashes if asked for one
            return None
        status, basic = self._highs.getBasicVariables()
        marks = np.zeros(len(basic) + self._highs.getNumCol(), dtype=bool)
        if status_name(status) == "kError":
            return None
        marks[_numbered(basic)] = True
        return marks

    def restore_basis(self, basic: Flags) -> None:
        from highspy import HighsBasis

        basis, count, statuses = (
            HighsBasis(),
            self._sides.shape[1],
            _statuses()[basic.view(np.uint8)].tolist(),
        )
        basis.row_status, basis.col_status = statuses[:count], statuses[count:]
        basis.alien = bool(np.count_nonzero(basic) != count)  # HiGHS then completes it
        self._highs.setBasis(basis)

    def solve(self, time_limit: float) -> MasterSolution:
        highs = self._highs
        if self._timed or time_limit < math.inf:
            # HiGHS's clock runs over all solves.
            set_options(highs, {"time_limit": highs.getRunTime() + time_limit})
            self._timed = True
        verdict = self._run_with(_AFTER_A_BRANCH) if self._tightened else self._run()
        self._tightened = False
        if verdict == "failed":
            highs.clearSolver()
            verdict = self._run_with(COLD_START)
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
        info, status = highs.getInfo(), status_name(highs.getModelStatus())
        verdict = _VERDICTS.get(status, "failed")
        values = np.array(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
        proven = len(marked) and (
            verdict in ("optimal", "time_limit") or status in ("kSolutionLimit", "kObjectiveTarget")
        )
        return verdict, values, info.mip_dual_bound if proven else -math.inf

    def earlier_solutions(self) -> list[Floats]:
        """List the values that `branch_and_bound` found on its way, with the option ``mip_improving_solution_save``."""
        return [np.array(one.col_value) for one in self._highs.getSavedMipSolutions()[:-1]]

    def _run_with(self, options: dict[str, Any]) -> Any:
        set_options(self._highs, options)
        verdict = self._run()
        set_options(self._highs, {name: self._settings[name] for name in options.keys() & self._settings})
        return verdict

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
    return _numbered(master._highs.getBasicVariables()[1].astype(np.int64))


def _numbered(basic: Ints) -> Ints:
    return np.where(basic < 0, -1 - basic, basic + len(basic))


@functools.cache
def _statuses() -> Any:
    from highspy import HighsBasisStatus

    return np.array([HighsBasisStatus.kLower, HighsBasisStatus.kBasic], dtype=object)


def _array(numbers: list[float]) -> Floats:
    return np.fromiter(numbers, np.float64, len(numbers))  # quicker than np.array
