"""One master for many runs of the loop, as an integer search needs."""

import math

import numpy as np

from colgen.arrays import Flags, Floats, Ints
from colgen.columns import Columns
from colgen.deadline import Deadline
from colgen.engine.border import Border
from colgen.engine.box_step import violations
from colgen.engine.restricted_master import RestrictedMaster
from colgen.master import MasterProblem, changes_in_place
from colgen.masters.reloading import Reloading
from colgen.masters.row_edits import only_rows, with_rows
from colgen.pool import Batches
from colgen.problem import Rows


class WarmMaster(RestrictedMaster):
    """Between runs, call `rewind`, then any of `thin`, `move` and `add`, then `bar`.

    Attributes
    ----------
    serials : ndarray of int
        A rising number for each generated column.
    issued : int
        The next such number.
    """

    barred: Flags

    def __init__(self, border: Border, master: MasterProblem, columns: Columns) -> None:
        super().__init__(border, master if changes_in_place(master) else Reloading(master))
        self.serials: Ints = np.zeros(0, dtype=np.int64)
        self.barred, self.issued = np.zeros(0, dtype=bool), 0
        self._begin(columns)

    def open(self, saved: Columns | None) -> None:
        """The LP is there already."""

    def rewind(self) -> None:
        """Forget the last run's solution and phase."""
        if self.phase == 1:
            self._end_phase_one()
        self.best, self.duals, self._lowest_level, self.stuck = (math.inf, None), None, math.inf, 0

    def thin(self, keep: int, spared: Flags) -> None:
        """Keep the columns that are `spared` or were last in use, `keep` in all."""
        leaving = ~spared
        leaving[np.where(spared, self._solves + 1, self._last_used).argsort(kind="stable")[-keep:]] = False
        if leaving.any():
            self._drop(leaving)

    def move(self, border: Border, staying: Flags, entries: Floats) -> None:
        """Take another border. Its rows are those `staying`, and then new ones with these entries."""
        self._border, self._problem, self.variables = border, border.problem, border.variables
        self._fixed = self.variables if len(self.variables) else self._fixed
        self._take_rows(border.rows)
        if not staying.all():
            self.lp.delete_rows((~staying).nonzero()[0])
            self._batches = Batches([only_rows(self.columns, staying)])
        if len(entries):
            first, rows = len(self.rows) - len(entries), self._lp_rows
            padded = np.hstack([np.zeros((len(entries), len(self._fixed))), entries])
            self.lp.append_rows(Rows(lower=rows.lower[first:], upper=rows.upper[first:]), padded)
            self._batches = Batches([with_rows(self.columns, first, entries)])

    def bar(self, barred: Flags) -> None:
        """Hold the marked columns at zero, and send all bounds."""
        self.barred, unit, fixed = barred, self._value_unit, self._fixed
        lower = np.append(fixed.lower / unit, np.zeros(len(barred)))
        self.lp.change_bounds(
            self._lp_rows, lower, np.append(fixed.upper / unit, np.where(barred, 0.0, np.inf))
        )

    def basis(self) -> tuple[Flags, Flags] | None:
        """Mark what is basic among the rows and ordinary variables, and among the generated columns."""
        basic = self.lp.save_basis() if self.phase == 2 else None
        return None if basic is None else (basic[: len(basic) - len(self)], basic[len(basic) - len(self) :])

    def estimate(self, deadline: Deadline) -> float:
        """Solve the LP as it stands, and give its objective: infinity if it has none."""
        self._solve_lp(deadline)
        return self.best[0]

    def _track(self, columns: Columns) -> None:
        super()._track(columns)
        self.serials = np.concatenate([self.serials, np.arange(self.issued, self.issued + len(columns))])
        self.barred = np.concatenate([self.barred, np.zeros(len(columns), dtype=bool)])
        self.issued += len(columns)

    def _drop(self, leaving: Flags) -> None:
        super()._drop(leaving)
        self.serials, self.barred = self.serials[~leaving], self.barred[~leaving]

    def _load(self) -> None:
        super()._load()
        if self.barred.any():
            self.bar(self.barred)

    def _begin_phase_one(self) -> None:
        self.phase, self._early = 1, len(self)
        self.lp.set_costs(np.zeros(len(self._fixed) + len(self)), 0.0)
        self._artificials = violations(self.rows, self._row_units)
        self._send(self._artificials, 1.0)
