"""A master that is a Pyomo model."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from colgen.arrays import Floats, Ints
from colgen.columns import Columns
from colgen.deadline import Deadline
from colgen.errors import InputError
from colgen.master import MasterProblem, MasterSolution
from colgen.masters.appsi import AppsiSolver
from colgen.problem import Rows


class PyomoMaster(MasterProblem):
    """The restricted LP as a Pyomo model, solved through appsi.

    appsi can't add a column, so each new column has Pyomo translate the rows that it touches again. Only HiGHS
    keeps its basis through that. Choose this master for another solver or for `extend`, not for speed.

    Parameters
    ----------
    solver : {"highs", "gurobi", "cplex", "cbc"} or an appsi solver class
        It must give duals.
    options : dict, optional
        The solver's own options.
    extend : callable, optional
        Called with the Pyomo model before any column is added. It may add continuous variables and linear
        side constraints, and bring them into play by adding to two expressions: ``model.row_terms[i]``,
        which joins the left side of row i, and ``model.objective_terms``. The variables' values come back
        in ``result.solution.extras``.
    """

    def __init__(
        self,
        *,
        solver: str | type = "highs",
        options: dict[str, Any] | None = None,
        extend: Callable[[Any], object] | None = None,
    ) -> None:
        self.solver, self.options, self.extend = solver, dict(options or {}), extend
        self.extended = extend is not None

    def __repr__(self) -> str:
        return "PyomoMaster()" if self.solver == "highs" else f"PyomoMaster(solver={self.solver!r})"

    def load(self, rows: Rows) -> None:
        import pyomo.environ as pyo

        self._solver = AppsiSolver(self.solver, self.options)
        self._rows, self._columns, self._own_weight = rows, Columns.empty(), 1.0
        self._variables: list[Any] = []
        self._numbers = itertools.count()
        # Rows with no bound need no constraint.
        self._bounded = np.isfinite(rows.lower) | np.isfinite(rows.upper)
        self._stale = np.ones(len(rows), dtype=bool)
        model = self._model = pyo.ConcreteModel()
        model.row_terms = pyo.Expression(range(len(rows)), initialize=0)
        model.objective_terms = pyo.Expression(initialize=0)
        if self.extend is not None:
            self.extend(model)
        self._own = list(model.component_data_objects(pyo.Var))
        for variable in self._own:
            if not (variable.is_continuous() or variable.fixed):
                raise InputError(
                    f"the master's variable {variable.name} is integer; duals need it continuous"
                )
        lp = self._lp = model.colgen = pyo.Block()
        lp.columns = pyo.Var(pyo.Any, dense=False)
        lp.zero = pyo.Var(bounds=(0, 0))  # keeps an empty row from being a constant
        lp.rows = pyo.Constraint(pyo.Any)
        lp.objective = pyo.Objective(expr=lp.zero)

    def add(self, columns: Columns, lower: Floats, upper: Floats) -> None:
        for low, high in zip(lower.tolist(), upper.tolist(), strict=True):
            variable = self._lp.columns[next(self._numbers)]
            variable.bounds = (low, high)
            self._variables.append(variable)
        self._columns = Columns.concatenate([self._columns, columns])
        self._stale[columns.rows] = True

    def remove(self, positions: Ints) -> None:
        staying = np.ones(len(self._columns), dtype=bool)
        staying[positions] = False
        self._stale[self._columns.take(positions).rows] = True
        for position in positions:
            del self._lp.columns[self._variables[position].index()]
        self._columns = self._columns.take(staying)
        self._variables = list(itertools.compress(self._variables, staying))

    def set_costs(self, costs: Floats, own_weight: float) -> None:
        self._columns, self._own_weight = self._columns.with_costs(costs), own_weight

    def solve(self, time_limit: float) -> MasterSolution:
        deadline = Deadline(time_limit)
        self._write_rows()
        self._write_objective(self._columns.costs, self._own_weight)
        verdict, results = self._solver.solve(self._model, deadline.remaining)
        if verdict == "failed":
            self._solver = AppsiSolver(self.solver, self.options)
            verdict, results = self._solver.solve(self._model, deadline.remaining)
        if verdict == "infeasible_or_unbounded":  # without costs it can only be infeasible
            self._write_objective(np.zeros(len(self._columns)), 0.0)
            verdict = self._solver.solve(self._model, deadline.remaining)[0]
            verdict = {"optimal": "unbounded", "infeasible_or_unbounded": "infeasible"}.get(verdict, verdict)
        if verdict != "optimal":
            return MasterSolution(status=verdict)
        primals, by_constraint = results.solution_loader.get_primals(), results.solution_loader.get_duals()
        duals = np.zeros(len(self._rows))
        for row, constraint in self._lp.rows.items():
            duals[row] = by_constraint[constraint]
        return MasterSolution(
            status="optimal",
            objective=results.best_feasible_objective,
            values=np.array([_value(variable, primals) for variable in self._variables], dtype=np.float64),
            duals=duals,
            pivots=getattr(self._solver.appsi, "pivots", 0),
            extras={variable.name: _value(variable, primals) for variable in self._own},
        )

    def _write_rows(self) -> None:
        by_row = self._columns.matrix(len(self._rows)).tocsr()
        for row in np.flatnonzero(self._stale & self._bounded).tolist():
            entries = slice(by_row.indptr[row], by_row.indptr[row + 1])
            body = self._linear(
                by_row.data[entries], [self._variables[j] for j in by_row.indices[entries].tolist()]
            )
            if self.extended:
                body = body + self._model.row_terms[row]
            low, high = (
                None if np.isinf(b) else float(b) for b in (self._rows.lower[row], self._rows.upper[row])
            )
            self._lp.rows[row] = body == low if low == high else (low, body, high)
        self._stale[:] = False

    def _write_objective(self, costs: Floats, own_weight: float) -> None:
        self._lp.objective.expr = (
            self._linear(costs, self._variables) + own_weight * self._model.objective_terms
        )

    def _linear(self, coefficients: Floats, variables: list[Any]) -> Any:
        from pyomo.core.expr import LinearExpression

        return LinearExpression(
            constant=0, linear_coefs=[1.0, *coefficients.tolist()], linear_vars=[self._lp.zero, *variables]
        )


def _value(variable: Any, primals: Any) -> float:
    """Read a value. A solver leaves out a variable that nothing uses; put that at its bound nearest zero."""
    if variable.fixed:
        return float(variable.value)
    if variable in primals:
        return float(primals[variable])
    low, high = variable.bounds
    return float(max(-np.inf if low is None else low, min(0.0, np.inf if high is None else high)))
