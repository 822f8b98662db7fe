"""The loop's side of the master: its columns, phases and units."""

import copy
import math

import numpy as np

from colgen import checks, scaling
from colgen.arrays import Flags, Floats, Ints
from colgen.columns import Columns
from colgen.deadline import Deadline
from colgen.fingerprints import Fingerprints, fingerprints
from colgen.master import PRIMAL_TOLERANCE, MasterProblem, MasterSolution
from colgen.policy import Pool
from colgen.problem import Problem, Rows, Solution, Variables

_REDUCED_COST_TOLERANCE = 1e-9
_DELETIONS_WITHOUT_PROGRESS = 50


class RestrictedMaster:
    """Drives a `MasterProblem`, and reports in the problem's units, in minimising form.

    The LP's columns are the ordinary variables, then phase 1's artificial ones, then the generated ones.

    Attributes
    ----------
    best : (float, Solution or None)
        The last feasible point and its objective. It is replaced in one step, so Ctrl-C can't tear it.
    """

    def __init__(self, problem: Problem, master: MasterProblem) -> None:
        self._problem, self.lp = problem, copy.copy(master)
        self.sign = -1.0 if problem.maximise else 1.0
        self.rows = checks.check_rows(problem)
        self.variables = problem.variables() or Variables(Columns.empty())
        checks.check_columns(self.variables.columns, len(self.rows), problem, "variables")
        self.phase = 2
        self.columns = self.in_use = Columns.empty()
        self.fingerprints = fingerprints(self.columns)
        self.best: tuple[float, Solution | None] = (math.inf, None)
        self.duals: Floats | None = None
        self.infeasibility = 0.0
        self.pivots = 0
        self._ages: Ints = np.zeros(0, dtype=np.int64)
        self._fixed = self.variables
        self._value_unit = 1.0 if master.extended else scaling.value_unit(self.rows)
        self._cost_unit = 1.0
        self._level = self._lowest_level = math.inf
        self._deletions_left = 0

    @property
    def tolerance(self) -> float:
        """The size of reduced cost that counts as zero."""
        return _REDUCED_COST_TOLERANCE * (self._cost_unit if self.phase == 2 else 1.0)

    @property
    def feasibility_tolerance(self) -> float:
        """The total violation of the rows that counts as none."""
        return PRIMAL_TOLERANCE * self._value_unit

    def open(self) -> None:
        """Build the first LP, from the problem's start."""
        start = self._problem.start()
        if start is not None:
            checks.check_columns(start, len(self.rows), self._problem, "start")
            self._track(start, fingerprints(start))
        costs = np.concatenate([self.variables.columns.costs, self.columns.costs])
        self._cost_unit = scaling.cost_unit(costs, np.ones(len(costs)), 0.0, 0.0) or 1.0
        if not len(costs):  # solvers disagree about an LP without columns
            self._fixed = Variables(Columns.from_sets(0.0, [()]), upper=0.0)
        self._load()

    def solve(self, deadline: Deadline) -> str:
        """Solve, changing phase or cost unit where the LP calls for it. Return the LP's status."""
        self.pivots = 0
        lp = self._solve_lp(deadline)
        if lp.status == "infeasible" and self.phase == 2 and self.best[1] is None:
            self._begin_phase_one()
            lp = self._solve_lp(deadline)
        if self.phase == 1 and lp.status == "optimal" and self._level <= self.feasibility_tolerance:
            self._end_phase_one()
            lp = self._solve_lp(deadline)
            if lp.status == "infeasible":
                return "failed"
        if self.phase == 2 and lp.status == "optimal" and self._rescale():
            lp = self._solve_lp(deadline)
        if lp.status == "optimal":
            self._read_duals(lp)
        return "failed" if lp.status == "infeasible" and self.phase == 2 else lp.status

    def reduced_costs(self, columns: Columns) -> Floats:
        """Price columns at the master's own duals."""
        assert self.duals is not None
        return (self.sign if self.phase == 2 else 0.0) * columns.costs - columns.dot(self.duals)

    def add(self, columns: Columns, prints: Fingerprints) -> None:
        """Add generated columns."""
        self._track(columns, prints)
        self._send(columns)

    def remove(self, chosen: Flags) -> int:
        """Delete the idle columns among those chosen, unless the objective has long been stuck.

        The objective can improve by a margin only finitely often, and each time allows only so many
        deletions. So deletion ends, and can't cycle.
        """
        leaving = chosen & (self._ages > 0)
        if self._level < self._lowest_level - self.tolerance:
            self._lowest_level, self._deletions_left = self._level, _DELETIONS_WITHOUT_PROGRESS
        if not leaving.any() or not self._deletions_left:
            return 0
        self._deletions_left -= 1
        positions, staying = leaving.nonzero()[0], ~leaving
        self.lp.remove(positions + self._first_generated)
        self.columns = self.columns.take(staying)
        self.fingerprints, self._ages = self.fingerprints[staying], self._ages[staying]
        return len(positions)

    @property
    def _first_generated(self) -> int:
        return len(self._fixed) + (len(self._artificials) if self.phase == 1 else 0)

    @property
    def _weight(self) -> float:
        """The factor from the problem's costs to the LP's."""
        return self.sign / self._cost_unit if self.phase == 2 else 0.0

    def _track(self, columns: Columns, prints: Fingerprints) -> None:
        self.columns = Columns.concatenate([self.columns, columns])
        self.fingerprints = np.concatenate([self.fingerprints, prints])
        self._ages = np.concatenate([self._ages, np.zeros(len(columns), dtype=np.int64)])

    def _send(self, columns: Columns, weighted: bool = True) -> None:
        if len(columns):
            priced = columns.with_costs(columns.costs * self._weight) if weighted else columns
            self.lp.add(priced, np.zeros(len(columns)), np.full(len(columns), np.inf))

    def _load(self) -> None:
        unit, fixed = self._value_unit, self._fixed
        self.lp.load(Rows(lower=self.rows.lower / unit, upper=self.rows.upper / unit))
        if self.lp.extended:
            self.lp.set_costs(np.zeros(0), self._weight)
        if len(fixed):
            priced = fixed.columns.with_costs(fixed.columns.costs * self._weight)
            self.lp.add(priced, fixed.lower / unit, fixed.upper / unit)
        if self.phase == 1:
            self._send(self._artificials, weighted=False)
        self._send(self.columns)

    def _begin_phase_one(self) -> None:
        """Let each row be violated at a cost of 1 per unit, and count no other cost."""
        short, over = np.isfinite(self.rows.lower).nonzero()[0], np.isfinite(self.rows.upper).nonzero()[0]
        signs = np.concatenate([np.ones(len(short)), -np.ones(len(over))])
        self._artificials = Columns(1.0, np.arange(len(signs) + 1), np.concatenate([short, over]), signs)
        self.phase = 1
        self._load()

    def _end_phase_one(self) -> None:
        self.lp.remove(np.arange(len(self._fixed), self._first_generated))
        self.phase, self._lowest_level = 2, math.inf
        self.lp.set_costs(self._costs() * self._weight, self._weight)

    def _costs(self) -> Floats:
        return np.concatenate([self._fixed.columns.costs, self.columns.costs])

    def _rescale(self) -> bool:
        """Follow the size of the objective with the cost unit, in rare large steps."""
        costs, problem = self._costs(), self._problem
        unit = scaling.cost_unit(costs, self._values, problem.constant, problem.absolute_gap)
        if unit is None or self._cost_unit / 4 <= unit <= self._cost_unit * 16:
            return False
        self._cost_unit = unit
        self.lp.set_costs(costs * self._weight, self._weight)
        return True

    def _solve_lp(self, deadline: Deadline) -> MasterSolution:
        lp = self.lp.solve(deadline.remaining)
        checks.check_master_solution(self.lp, lp, len(self.rows), self._first_generated + len(self.columns))
        self.pivots += lp.pivots
        if lp.values is None or lp.objective is None:
            return lp
        self._values = lp.values * self._value_unit
        self._level = lp.objective * self._value_unit * (self._cost_unit if self.phase == 2 else 1.0)
        self.infeasibility = self._level if self.phase == 1 else 0.0
        values = self._values[self._first_generated :]
        used = (values > 0).nonzero()[0]
        self.in_use = self.columns.take(used)
        if self.phase == 2:
            solution = Solution(
                columns=self.in_use,
                values=values[used],
                variables=self._values[: len(self.variables)],
                extras=lp.extras,
            )
            self.best = (self._level + self.sign * self._problem.constant, solution)
        return lp

    def _read_duals(self, lp: MasterSolution) -> None:
        assert lp.duals is not None
        self.duals = lp.duals * (self._cost_unit if self.phase == 2 else 1.0)
        values = self._values[self._first_generated :]
        reduced_costs = self.reduced_costs(self.columns)
        checks.check_master_duals(self.lp, reduced_costs, values, self.duals, self.tolerance)
        self._ages = (self._ages + 1) * ((values <= 0) & (reduced_costs > self.tolerance))
        self.pool = Pool(
            row_count=len(self.rows),
            columns=self.columns,
            values=values,
            reduced_costs=reduced_costs,
            ages=self._ages,
        )
