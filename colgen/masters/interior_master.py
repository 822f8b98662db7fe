"""A master for large LPs whose duals are held in a box."""

import contextlib
import math

import numpy as np

from colgen.arrays import Floats, Ints, inner
from colgen.columns import Columns
from colgen.deadline import Deadline
from colgen.master import MasterProblem, MasterSolution
from colgen.masters.cholesky import TooDense
from colgen.masters.highs_master import HighsMaster
from colgen.masters.interior_point import InteriorPoint
from colgen.problem import Rows, Variables

_TIE_BREAKS = 3
_ACCURATE = 1e-9
# Rounding can spoil a path through a degenerate LP, and another start gives another path.
_STARTS = (0.25, 4.0)


class InteriorMaster(MasterProblem):
    """Solves each LP afresh by interior point, from the centre of the box that a `DualStart`'s radius sets.

    Its duals lie in the middle of the optimal ones, so they price out few columns where a vertex's would price out
    many. Its values are a vertex unless they use the box. It takes equations with positive sides, and columns from
    zero to infinity. HiGHS solves any other LP, one without a box, and one that proves too dense or too hard.

    With ``vertex=False``, values stay in the middle of the optimal ones too, which spares a second solve.
    """

    def __init__(self, *, vertex: bool = True) -> None:
        self.vertex = vertex

    def __repr__(self) -> str:
        return f"InteriorMaster({'' if self.vertex else 'vertex=False'})"

    def load(self, rows: Rows) -> None:
        self._rows, self._columns = rows, Columns.empty()
        self._state = np.zeros((3, 0))  # each column's lower bound, upper bound, and value in the last vertex

    def add(self, columns: Columns, lower: Floats, upper: Floats) -> None:
        bare = Columns(columns.costs, columns.starts, columns.rows, columns.coefficients)
        self._columns = Columns.concatenate([self._columns, bare])
        self._state = np.concatenate([self._state, [lower, upper, np.zeros(len(columns))]], axis=1)

    def remove(self, positions: Ints) -> None:
        if self._state[2, positions].any():
            self._state[2] = 0
        self._columns = self._columns.take(np.delete(np.arange(len(self._columns)), positions))
        self._state = np.delete(self._state, positions, axis=1)

    def set_costs(self, costs: Floats, own_weight: float) -> None:
        self._columns = self._columns.with_costs(costs)

    def solve(self, time_limit: float) -> MasterSolution:
        deadline = Deadline(time_limit)
        if (centre := self._centre()) is not None:
            with contextlib.suppress(TooDense):
                for slack in _STARTS:
                    if solution := self._solve_from(centre, slack, deadline):
                        return solution
                    if deadline.expired:
                        return MasterSolution(status="time_limit")
        variables = Variables(self._columns, lower=self._state[0], upper=self._state[1])
        return HighsMaster.holding(self._rows, variables).solve(deadline.remaining)

    def _centre(self) -> Floats | None:
        """Read the centre off the box, whose columns come first. Give None if the LP isn't of the right kind."""
        rows, columns, count = self._rows, self._columns, len(self._rows)
        suits = (
            (rows.lower == rows.upper).all()
            and rows.lower.min() > 0
            and not self._state[0].any()
            and np.isinf(self._state[1]).all()
            and columns.lengths.all()
            and len(columns) > 2 * count == columns.starts[2 * count]
            and np.array_equal(columns.coefficients[: 2 * count], np.repeat([1, -1], count))
        )
        return (columns.costs[:count] - columns.costs[count : 2 * count]) / 2 if suits else None

    def _solve_from(self, centre: Floats, slack: float, deadline: Deadline) -> MasterSolution | None:
        columns, sides, box = self._columns, self._rows.lower, 2 * len(self._rows)
        costs = columns.costs - columns.dot(centre)
        reduced_costs = np.abs(costs) + slack * max(np.median(np.abs(costs[box:])), 1e-4 * abs(costs[0]))
        values = sides.sum() / (columns.lengths / reduced_costs).sum() / reduced_costs
        method = self._method(columns, deadline)
        if method is None or (found := method.minimise(costs, values, reduced_costs)) is None:
            return None
        values = found.values
        if values[:box].sum() <= _ACCURATE * sides.max():  # otherwise only the duals matter
            if not found.error <= _ACCURATE or (
                self.vertex and not self._find_vertex(method, values, deadline)
            ):
                return None
            values = self._state[2].copy() if self.vertex else values
        objective = inner(values, columns.costs)
        return MasterSolution(
            status="optimal", objective=objective, values=values, duals=centre + found.duals
        )

    def _method(self, columns: Columns, deadline: Deadline) -> InteriorPoint | None:
        """Analyse the matrix, which SciPy does without a break."""
        rows = self._rows
        return deadline.wait_for(lambda: InteriorPoint(columns.matrix(len(rows)), rows.lower, deadline))

    def _find_vertex(self, method: InteriorPoint, values: Floats, deadline: Deadline) -> bool:
        """Go from the middle of the optimal face to a vertex, by minimising random costs over it."""
        vertex, costs = self._state[2], self._columns.costs
        last_will_do = vertex.any() and not vertex[: 2 * len(self._rows)].any()
        if last_will_do and math.isclose(inner(vertex, costs), inner(values, costs), rel_tol=1e-11):
            return True
        rng, face = np.random.default_rng(0), np.arange(len(values))
        for _ in range(_TIE_BREAKS):
            if not method.has_ties(values):
                vertex[:] = np.bincount(face, values, len(vertex))
                return True
            face, values = face[values > 0], values[values > 0]
            if (smaller := self._method(self._columns.take(face), deadline)) is None:
                return False
            method, costs = smaller, 1 + rng.random(len(face))
            found = method.minimise(costs, np.maximum(values, method.capacities / 100), costs)
            if found is None or not found.error <= _ACCURATE:
                return False
            values = found.values
        return False
