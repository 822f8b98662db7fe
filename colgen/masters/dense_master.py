"""A master for LPs of few rows and dense bases, where a sparse solver's bookkeeping outweighs its pivots."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from colgen.arrays import Flags, Floats, Ints
from colgen.columns import Columns
from colgen.deadline import Deadline
from colgen.master import PRIMAL_TOLERANCE, MasterProblem, MasterSolution
from colgen.masters.highs_master import HighsMaster, basis_of
from colgen.masters.row_edits import only_rows, stacked, with_rows
from colgen.problem import Rows

if TYPE_CHECKING:
    from colgen.masters.inverse_kernel import Inverse, Sketches
    from colgen.masters.simplex_kernel import Simplex

# With fewer rows HiGHS is about as quick, and needs no compiling. With more, the inverse would pass 200 MB.
_ROWS = range(40, 5001)

_STEPS_BETWEEN_CLOCK_CHECKS = 5e8
_PIVOTS_BETWEEN_REFRESHES = 500
_PROBES = 32
_ACCURACY = 1e-12


class DenseMaster(MasterProblem):
    """Re-solves by a compiled steepest-edge primal simplex on a dense inverse of the basis.

    A dual simplex follows changes of bounds and rows. HiGHS finds the first basis, and takes over whenever the LP is
    unbounded, numerically hard, or has fewer than 40 rows or more than 5,000.
    """

    def __repr__(self) -> str:
        return "DenseMaster()"

    def load(self, rows: Rows) -> None:
        count = len(rows)
        self._rows = rows
        self._columns = _slacks(count)
        self._state = np.zeros((3, count))  # each column's lower bound, upper bound and value
        self._state[:2] = rows.lower, rows.upper
        self._basis: Ints | None = None
        self._inverse: Inverse | None = None
        self._wanted: Flags | None = None  # after a change, the basis to make before the next solve
        self._highs: HighsMaster | None = None
        self._duals: Floats
        self._margins: Floats
        self._changed = False  # until then, no dual simplex is compiled
        if not self._suits(count):
            self._highs = HighsMaster()
            self._highs.load(rows)

    def _suits(self, rows: int) -> bool:
        return rows in _ROWS

    def add(self, columns: Columns, lower: Floats, upper: Floats) -> None:
        if self._highs is not None:
            return self._highs.add(columns, lower, upper)
        state = np.zeros((3, len(columns)))
        state[0], state[1] = lower, upper
        if lower.any() or upper.min(initial=0) < 0:  # at zero the new columns would not be feasible
            self._basis = self._wanted = None
        if self._wanted is not None:
            self._wanted = np.append(self._wanted, np.zeros(len(columns), dtype=bool))
        bare = Columns(
            columns.costs, columns.starts, columns.rows, columns.coefficients, np.empty((len(columns), 0))
        )
        self._columns = Columns.concatenate([self._columns, bare])
        self._state = np.concatenate([self._state, state], axis=1)

    def remove(self, positions: Ints) -> None:
        if self._highs is not None:
            return self._highs.remove(positions)
        staying = np.ones(len(self._columns), dtype=bool)
        staying[positions + len(self._rows)] = False
        if self._basis is not None and not (
            staying[self._basis].all() and not self._state[2, ~staying].any()
        ):
            self._wanted, self._basis = self.save_basis() if self._changed else None, None
        self._keep(staying)

    def _keep(self, staying: Flags) -> None:
        self._basis = None if self._basis is None else (staying.cumsum() - 1)[self._basis]
        self._wanted = None if self._wanted is None else self._wanted[staying]
        self._columns, self._state = self._columns.take(staying), self._state.compress(staying, axis=1)

    def set_costs(self, costs: Floats, own_weight: float) -> None:
        if self._highs is not None:
            return self._highs.set_costs(costs, own_weight)
        self._columns = self._columns.with_costs(np.concatenate([np.zeros(len(self._rows)), costs]))

    def change_bounds(self, rows: Rows, lower: Floats, upper: Floats) -> None:
        if self._highs is not None:
            return self._highs.change_bounds(rows, lower, upper)
        self._rows, self._wanted, self._changed = rows, self.save_basis(), True
        self._state[0], self._state[1] = np.append(rows.lower, lower), np.append(rows.upper, upper)

    def append_rows(self, rows: Rows, entries: Floats) -> None:
        if self._highs is not None:
            return self._highs.append_rows(rows, entries)
        count, added, basic = len(self._rows), len(rows), self.save_basis()
        own = self._columns.take(np.arange(count, len(self._columns)))
        self._rows = stacked(self._rows, rows)
        self._columns = Columns.concatenate([_slacks(count + added), with_rows(own, count, entries)])
        self._state = np.hstack(
            [self._state[:, :count], [rows.lower, rows.upper, np.zeros(added)], self._state[:, count:]]
        )
        self._wanted = (
            None
            if basic is None
            else np.concatenate([basic[:count], np.ones(added, dtype=bool), basic[count:]])
        )
        self._changed = True
        if self._basis is None or self._inverse is None:
            self._basis = None
            return
        from colgen.masters.inverse_kernel import bordered

        self._inverse = bordered(
            self._inverse, np.hstack([np.zeros((added, count)), entries])[:, self._basis]
        )
        self._basis = np.append(self._basis + added * (self._basis >= count), np.arange(count, count + added))
        self._duals, self._margins = np.append(self._duals, np.zeros(added)), _margins(count + added)

    def delete_rows(self, positions: Ints) -> None:
        if self._highs is not None:
            return self._highs.delete_rows(positions)
        staying = np.ones(len(self._columns), dtype=bool)
        staying[positions] = False
        self._wanted, self._changed, rows = self.save_basis(), True, staying[: len(self._rows)]
        # Once a row's slack is basic, the rest of the inverse doesn't depend on that row.
        if (
            self._basis is not None
            and self._inverse
            and _exchange(self._lay_out(), self._inverse, ~staying, Deadline())
        ):
            from colgen.masters.inverse_kernel import shrunk

            self._inverse = shrunk(self._inverse, places := staying[self._basis], rows)
            self._basis, self._duals, self._margins = (
                self._basis[places],
                self._duals[rows],
                self._margins[places],
            )
        else:
            self._basis = None
        self._keep(staying)
        self._rows = Rows(lower=self._rows.lower[rows], upper=self._rows.upper[rows])
        self._columns = only_rows(self._columns, rows)

    def save_basis(self) -> Flags | None:
        if self._highs is not None:
            return self._highs.save_basis()
        if self._wanted is not None or self._basis is None:
            return self._wanted
        return np.bincount(self._basis, minlength=len(self._columns)) > 0

    def restore_basis(self, basic: Flags) -> None:
        if self._highs is not None:
            return self._highs.restore_basis(basic)
        self._wanted, self._changed = basic, True

    def solve(self, time_limit: float) -> MasterSolution:
        if self._highs is not None:
            return self._highs.solve(time_limit)
        deadline = Deadline(time_limit)
        if self._wanted is not None:
            self._make_basis(self._wanted, deadline)
        if self._basis is not None:
            solution = self._resolve(deadline)
            if solution is not None:
                return solution
        return self._solve_afresh(deadline)

    def _solve_afresh(self, deadline: Deadline) -> MasterSolution:
        """Solve with HiGHS, and adopt its basis."""
        count, highs = len(self._rows), HighsMaster()
        highs.load(self._rows)
        columns = self._columns.take(np.arange(count, len(self._columns)))
        highs.add(columns, self._state[0, count:], self._state[1, count:])
        solution, self._basis = highs.solve(deadline.remaining), None
        if solution.status == "optimal" and len(columns.rows):
            self._adopt(basis_of(highs), solution, columns)
        return solution

    def _adopt(self, basis: Ints, solution: MasterSolution, columns: Columns) -> None:
        assert solution.values is not None
        assert solution.duals is not None
        rows = self._rows
        activity = columns.activity(solution.values, len(rows))
        at_bound = np.where(activity - rows.lower <= rows.upper - activity, rows.lower, rows.upper)
        at_bound[np.isinf(at_bound)] = 0.0
        slack = basis[basis < len(rows)]
        at_bound[slack] = activity[slack]
        self._state[2] = np.concatenate([at_bound, solution.values])
        self._basis, self._duals, self._inverse = basis, solution.duals.copy(), None
        self._margins = _margins(len(rows))

    def _make_basis(self, wanted: Flags, deadline: Deadline) -> None:
        """Pivot in as many of the wanted columns as will go, and put all others at a bound."""
        from colgen.masters.inverse_kernel import of_slack_basis

        count, self._wanted = len(self._rows), None
        if self._basis is None or self._inverse is None:
            self._basis, self._inverse = np.arange(count), of_slack_basis(count)
            self._duals, self._margins = np.zeros(count), _margins(count)
        lp = self._lay_out()
        _exchange(lp, self._inverse, wanted, deadline)
        lower, upper, values = self._state
        nearest = np.where(values - lower <= upper - values, lower, upper)
        nearest[self._basis] = values[self._basis]
        values[:] = np.where(np.isinf(nearest), 0.0, nearest)

    def _resolve(self, deadline: Deadline) -> MasterSolution | None:
        """Pivot from the last basis. Return None to hand over to HiGHS."""
        from colgen.masters import simplex_kernel as simplex

        lp, count = self._lay_out(), len(self._rows)
        pivots, made, outcome, stride = 0, -1, simplex.PAUSED, _stride(lp)
        while True:
            violation = self._refresh(lp, deadline) if pivots <= 50 * len(lp.costs) else None
            if violation is None or (
                violation > PRIMAL_TOLERANCE and (deadline.expired or not self._changed)
            ):
                self._basis = None
                return MasterSolution(status="time_limit") if deadline.expired else None
            assert self._inverse is not None
            if violation > PRIMAL_TOLERANCE:
                from colgen.masters.dual_kernel import INFEASIBLE, mend

                outcome, made = mend(lp, self._inverse, np.arange(count, dtype=np.uint32), stride)
                if outcome == INFEASIBLE:
                    return MasterSolution(status="infeasible", pivots=pivots + made)
                if outcome == simplex.TROUBLE or not made:
                    return None
                pivots, made = pivots + made, -1
                continue
            if made < 0:
                simplex.measure_edges(lp, self._inverse)
            for call in range(_PIVOTS_BETWEEN_REFRESHES // stride):
                outcome, made = (
                    (simplex.PAUSED, 0) if deadline.expired else simplex.iterate(lp, self._inverse, stride)
                )
                pivots += made
                if outcome == simplex.TROUBLE:
                    return None
                if call == made == 0:  # nothing has changed since the figures were refreshed
                    values = lp.values[count:].copy()
                    return MasterSolution(
                        status="optimal" if outcome == simplex.OPTIMAL else "time_limit",
                        objective=float((values * lp.costs[count:]).sum()),
                        values=values,
                        duals=lp.duals.copy(),
                        pivots=pivots,
                    )
                if made < stride:
                    break

    def _lay_out(self) -> "Simplex":
        from colgen.masters.simplex_kernel import Simplex

        assert self._basis is not None
        columns, count, probes = self._columns, len(self._rows), _probes(len(self._rows))
        return Simplex(
            starts=columns.starts.view(np.uint64),  # unsigned indices need no wrap-around test
            rows=columns.rows.view(np.uint32),
            coefficients=columns.coefficients,
            costs=columns.costs,
            lower=self._state[0],
            upper=self._state[1],
            values=self._state[2],
            reduced_costs=np.empty(len(columns)),
            movable=np.empty(len(columns), dtype=bool),
            sketches=np.empty((_PROBES + 2, len(columns)), dtype=np.float32),
            basis=self._basis.view(np.uint64),
            duals=self._duals,
            margins=self._margins,
            probes=probes,
            work=np.empty((2, count)),
        )

    def _refresh(self, lp: "Simplex", deadline: Deadline) -> float | None:
        """Clear the rounding out of `lp`, inverting the basis anew if need be. Give the worst violation of a bound."""
        from colgen.masters.inverse_kernel import of_slack_basis
        from colgen.masters.simplex_kernel import measure_edges, refresh

        everything = np.arange(len(lp.basis), dtype=np.uint32)
        if self._inverse is not None:
            error, violation = refresh(lp, self._inverse, everything)
            if error < _ACCURACY:
                return violation
        wanted, self._inverse = self.save_basis(), of_slack_basis(len(everything))
        assert wanted is not None
        lp.basis[:] = everything
        if not _exchange(lp, self._inverse, wanted, deadline):
            return None
        measure_edges(lp, self._inverse)
        error, violation = refresh(lp, self._inverse, everything)
        return violation if error < _ACCURACY else None


class DenseAtAnySize(DenseMaster):
    """For so many solves that compiling pays, however small the LP."""

    def _suits(self, rows: int) -> bool:
        return True


def _exchange(lp: "Simplex", inverse: "Inverse", wanted: Flags, deadline: Deadline) -> bool:
    """Pivot the wanted columns in, for others. Return whether all went in."""
    from colgen.masters.simplex_kernel import exchange

    absent, stride = wanted.copy(), _stride(lp)
    absent[lp.basis] = False
    entering, vacant = absent.nonzero()[0].view(np.uint64), (~wanted[lp.basis]).view(np.int8)
    parts = (entering[first : first + stride] for first in range(0, len(entering), stride))
    return all(not deadline.expired and exchange(lp, inverse, part, vacant) for part in parts)


def _stride(lp: "Simplex") -> int:
    """Say how many pivots to make between looks at the clock."""
    steps = len(lp.basis) ** 2 + len(lp.rows)
    return int(min(_PIVOTS_BETWEEN_REFRESHES, 1 + _STEPS_BETWEEN_CLOCK_CHECKS / steps))


def _slacks(count: int) -> Columns:
    return Columns(0.0, np.arange(count + 1), np.arange(count), np.full(count, -1.0), np.empty((count, 0)))


def _margins(count: int) -> Floats:
    return 1 + np.arange(count) * 0.6180339887498949 % 1


@functools.lru_cache(maxsize=8)
def _probes(count: int) -> "Sketches":
    return (np.random.default_rng(0).choice([-1, 1], (_PROBES, count)) / _PROBES**0.5).astype(np.float32)
