"""The loop's side of the master: its columns, phases and units."""

import copy
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from colgen.arrays import Flags, Floats, Ints
from colgen.columns import Columns
from colgen.deadline import Deadline
from colgen.engine import checks, scaling
from colgen.engine.border import Border
from colgen.engine.box_step import Box, violations
from colgen.engine.duplicates import distinct
from colgen.master import PRIMAL_TOLERANCE, MasterProblem, MasterSolution
from colgen.pool import Batches, Pool
from colgen.problem import Rows, Solution, Variables

_REDUCED_COST_TOLERANCE = 1e-9
_DELETIONS_WITHOUT_PROGRESS = 50
_CROWDED = 4  # columns per row


class _Point(NamedTuple):
    pool: Pool
    variables: Floats
    extras: Mapping[str, float]


class RestrictedMaster:
    """Drives a `MasterProblem`, and reports in the problem's units, in minimising form.

    The LP's columns are the ordinary variables, then the generated ones. A box's or phase 1's artificial columns stand
    among the latter, after the `_early` ones.

    Attributes
    ----------
    stuck : int
        For how many solves in a row the objective has not improved.
    boxed_in : bool
        Whether the last solve leaned on the box, and so met the rows only with its help.
    kept : int
        The loop deletes nothing from a pool of at most this size.
    barred : ndarray of bool or None
        The generated columns that a decision holds at zero.
    best : (float, point or None)
        The last feasible point and its objective. It is replaced in one step, so Ctrl-C can't tear it.
    """

    def __init__(self, border: Border, master: MasterProblem) -> None:
        self._border, self._problem, self.lp = border, border.problem, copy.copy(master)
        self.variables = border.variables
        self._take_rows(border.rows)
        self.phase, self._early, self.kept = 2, 0, 0
        self.barred: Flags | None = None
        self._batches = Batches()
        self.best: tuple[float, _Point | None] = (math.inf, None)
        self.duals: Floats | None = None
        self.infeasibility = 0.0
        self.pivots = 0
        self._last_used: Ints = np.zeros(0, dtype=np.int64)
        self._fixed = self.variables
        self._box: Box | None = None
        self._artificials, self.boxed_in = Columns.empty(), False
        self._value_unit = 1.0 if master.extended else scaling.value_unit(self._sides)
        self._cost_unit = 1.0
        self._level = self._lowest_level = self._level_at_rescale = math.inf
        self._deletions_left = self._solves = self.stuck = 0

    def __len__(self) -> int:
        return len(self._last_used)

    @property
    def columns(self) -> Columns:
        """The generated columns."""
        return self._batches.joined()

    @property
    def tolerance(self) -> float:
        """The size of reduced cost that counts as zero."""
        return _REDUCED_COST_TOLERANCE * (self._cost_unit if self.phase == 2 else 1.0)

    @property
    def feasibility_tolerance(self) -> float:
        """The total violation of the rows that counts as none."""
        return PRIMAL_TOLERANCE * self._value_unit

    def open(self, saved: Columns | None) -> None:
        """Build the first LP, from the problem's start and a checkpoint's columns."""
        start = self._border.start
        self._begin(start if saved is None else distinct(Columns.concatenate([saved, start])))

    def _begin(self, columns: Columns) -> None:
        self._track(columns)
        costs = np.concatenate([self.variables.columns.costs, self.columns.costs])
        self._cost_unit = scaling.cost_unit(costs, np.ones(len(costs)), 0.0, 0.0) or 1.0
        if not len(costs):  # solvers disagree about an LP without columns
            self._fixed = Variables(Columns.from_sets(0.0, [()]), upper=0.0)
        self._load()

    def confine(self, centre: Floats, radius: float) -> None:
        """Hold the duals in a box."""
        self._set_box(Box(self.rows, centre, radius))

    def solve(self, deadline: Deadline) -> str:
        """Solve, changing box, phase or cost unit where the LP calls for it. Return the LP's status."""
        self.pivots = 0
        if self.boxed_in:
            self._widen_box()
        lp = self._solve_lp(deadline)
        if self._box is not None and lp.status not in ("optimal", "time_limit"):
            self._set_box(None)  # the boxed LP's failure says nothing of the true one
            lp = self._solve_lp(deadline)
        # A solver can fail to prove infeasibility. Phase 1's LP is always feasible, and so is easier.
        if lp.status in ("infeasible", "failed") and self.phase == 2 and self.best[1] is None:
            self._begin_phase_one()
            lp = self._solve_lp(deadline)
        if self.phase == 1 and lp.status == "optimal" and self._level <= self.feasibility_tolerance:
            self._end_phase_one()
            lp = self._solve_lp(deadline)
        if self.phase == 2 and lp.status == "infeasible" and not self._loosened:
            self._loosen_rows()
            lp = self._solve_lp(deadline)
        if self.phase == 2 and lp.status == "optimal" and self._rescale():
            lp = self._solve_lp(deadline)
        self._solves, self.stuck = self._solves + 1, self.stuck + 1
        if self._level < self._lowest_level - self.tolerance:
            self._lowest_level, self.stuck, self._deletions_left = self._level, 0, _DELETIONS_WITHOUT_PROGRESS
        if lp.status == "optimal" and self._solves in (1, 2, 8):  # a wrong sign shows at once
            self.check_duals()
        return "failed" if lp.status == "infeasible" and self.phase == 2 else lp.status

    def check_duals(self) -> None:
        """Refuse duals that can't be the LP's."""
        assert self.duals is not None
        checks.check_master_duals(
            self.lp, self.pool.reduced_costs, self.pool.values, self.duals, self.tolerance
        )

    def solution(self) -> Solution | None:
        """Give the last feasible point."""
        if (point := self.best[1]) is None:
            return None
        values = point.pool.values
        return Solution(
            columns=point.pool.in_use,
            values=values[values > 0],
            variables=point.variables,
            extras=point.extras,
        )

    def reduced_costs(self, columns: Columns) -> Floats:
        """Price columns at the master's own duals."""
        assert self.duals is not None
        return self._cost_weight * columns.costs - columns.dot(self.duals)

    def add(self, columns: Columns) -> None:
        """Add generated columns."""
        self._track(columns)
        self._send(columns, self._weight)

    def remove(self, chosen: Flags) -> int:
        """Delete the idle columns among those chosen, unless the objective has long been stuck.

        The objective can improve by a margin only finitely often, and each time allows only so many
        deletions. So deletion ends, and can't cycle.
        """
        if self.stuck and len(self) <= _CROWDED * len(self.rows):
            return 0  # at a degenerate vertex, idle columns are what holds the duals in place
        leaving = chosen & (self.pool.values <= 0) & (self.pool.reduced_costs > self.tolerance)
        if not leaving.any() or not self._deletions_left or self._early:
            return 0
        self._deletions_left -= 1
        self._drop(leaving)
        return int(np.count_nonzero(leaving))

    def _drop(self, leaving: Flags) -> None:
        self.lp.remove(leaving.nonzero()[0] + self._first_generated)
        self._batches, self._last_used = Batches([self.columns.take(~leaving)]), self._last_used[~leaving]

    def _take_rows(self, rows: Rows) -> None:
        self.rows, self._loosened = rows, False
        units = self._row_units = None if self.lp.extended else rows.units
        self._sides = rows if units is None else Rows(lower=rows.lower / units, upper=rows.upper / units)

    @property
    def _lp_rows(self) -> Rows:
        sides, unit = self._sides, self._value_unit
        return (
            sides
            if unit == 1 and self.barred is not None
            else Rows(lower=sides.lower / unit, upper=sides.upper / unit)
        )

    @property
    def _first_generated(self) -> int:
        return len(self._fixed) + len(self._artificials)

    @property
    def _cost_weight(self) -> float:
        return self._border.cost_weight if self.phase == 2 else 0.0

    @property
    def _weight(self) -> float:
        """The factor from the problem's costs to the LP's."""
        return self._cost_weight / self._cost_unit

    def _track(self, columns: Columns) -> None:
        self._batches = Batches([*self._batches, columns])
        self._last_used = np.concatenate([self._last_used, np.full(len(columns), self._solves - 1)])

    def _scaled(self, columns: Columns, weight: float) -> Columns:
        if self._row_units is None:
            return columns if weight == 1 else columns.with_costs(columns.costs * weight)
        entries = columns.coefficients / self._row_units[columns.rows]
        return Columns(columns.costs * weight, columns.starts, columns.rows, entries, columns.keys)

    def _send(self, columns: Columns, weight: float) -> None:
        if len(zeros := np.zeros(len(columns))):
            self.lp.add(self._scaled(columns, weight), zeros, zeros + np.inf)

    def _load(self) -> None:
        unit, fixed, self._early = self._value_unit, self._fixed, 0
        self.lp.load(self._lp_rows)
        if self.lp.extended:
            self.lp.set_costs(np.zeros(0), self._weight)
        if len(fixed):
            self.lp.add(self._scaled(fixed.columns, self._weight), fixed.lower / unit, fixed.upper / unit)
        self._send(self._artificials, 1 / self._cost_unit if self.phase == 2 else 1.0)
        self._send(self.columns, self._weight)

    def _set_box(self, box: Box | None) -> None:
        self._box, self.boxed_in, self._lowest_level = box, False, math.inf
        self._artificials = Columns.empty() if box is None else box.columns()
        self._load()

    def _widen_box(self) -> None:
        assert self._box is not None
        if not self._box.widen():
            return self._set_box(None)
        self._artificials, self._lowest_level = self._box.columns(), math.inf
        self.lp.set_costs(self._costs() / self._cost_unit, self._weight)

    def _begin_phase_one(self) -> None:
        """Let each row be violated at a cost of 1 per unit, and count no other cost."""
        self._artificials, self.phase = violations(self.rows, self._row_units), 1
        self._load()

    def _end_phase_one(self) -> None:
        self.lp.remove(np.arange(len(self._fixed), self._first_generated) + self._early)
        self._artificials, self.phase, self._early, self._lowest_level = Columns.empty(), 2, 0, math.inf
        self.lp.set_costs(self._costs() / self._cost_unit, self._weight)

    def _loosen_rows(self) -> None:
        """The rows are known to hold within the tolerance, but a solver may judge the edge of it either way."""
        margin, self._loosened = 2 * self.feasibility_tolerance, True
        self._sides = Rows(lower=self._sides.lower - margin, upper=self._sides.upper + margin)
        self._load()

    def _costs(self) -> Floats:
        fixed, generated = (self._border.inward(part.costs) for part in (self._fixed.columns, self.columns))
        return np.concatenate([fixed, self._artificials.costs, generated])

    def _rescale(self) -> bool:
        """Follow the size of the objective with the cost unit, in rare large steps."""
        if abs(self._level - self._level_at_rescale) < abs(self.best[0]) / 4:
            return False
        self._level_at_rescale = self._level
        costs, constant = self._costs(), self._border.inward(self._problem.constant)
        unit = scaling.cost_unit(costs, self._values, constant, self._problem.absolute_gap)
        if unit is None or self._cost_unit / 4 <= unit <= self._cost_unit * 16:
            return False
        self._cost_unit = unit
        self.lp.set_costs(costs / unit, self._weight)
        return True

    def _solve_lp(self, deadline: Deadline) -> MasterSolution:
        lp = self.lp.solve(deadline.remaining)
        checks.check_master_solution(self.lp, lp, len(self.rows), self._first_generated + len(self))
        self.pivots += lp.pivots
        if lp.values is None or lp.objective is None:
            return lp
        unit, weight = self._cost_unit if self.phase == 2 else 1.0, self._cost_weight
        self._values = lp.values if self._value_unit == 1 else lp.values * self._value_unit
        self._level = lp.objective * self._value_unit * unit
        self.infeasibility = self._level if self.phase == 1 else 0.0
        self.duals = np.zeros(len(self.rows)) if lp.duals is None else lp.duals * unit
        if self._row_units is not None:
            self.duals /= self._row_units
        values = self._values[self._first_generated + self._early :]
        if self._early:
            values = np.append(self._values[len(self._fixed) :][: self._early], values)
        self._last_used[values > 0] = self._solves
        ages = self._solves - self._last_used
        self.pool = Pool(self._batches, values=values, ages=ages, duals=self.duals, cost_weight=weight)
        self.pool._barred = self.barred
        objective = self._level + self._border.inward(self._problem.constant)
        if self._box is not None:
            violation = self._values[len(self._fixed) : self._first_generated].sum()
            self.boxed_in = bool(violation > 1e-3 * self.feasibility_tolerance)
        # A solve that began afresh and was cut short may not have got back to the last objective.
        if self.phase == 2 and not self.boxed_in and (lp.status == "optimal" or objective < self.best[0]):
            ordinary = self._values[: len(self.variables)]
            self.best = (objective, _Point(self.pool, ordinary, lp.extras))
        return lp
