"""An LP whose columns are all listed, so that SciPy can solve it whole."""

import itertools
import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import colgen
from strategies import BranchingRule


class ListOracle(colgen.PricingOracle):
    def __init__(self, columns, *, proves=True):
        self.columns, self.proves, self.requests = columns, proves, []

    def allowed(self, request):
        columns = self.columns
        for decision in request.decisions:
            columns = columns.take(decision.allows(columns))
        return columns

    def price(self, request):
        self.requests.append(request)
        if not len(columns := self.allowed(request)):
            return colgen.PricingResult(bound=0.0)
        reduced_costs = request.reduced_costs(columns)
        order = np.argsort(-reduced_costs if request.maximise else reduced_costs, kind="stable")
        bound = reduced_costs[order[0]] if self.proves else None
        return colgen.PricingResult(columns.take(order[: request.wanted]), bound=bound)


class Listed(colgen.Problem):
    def __init__(self, costs, matrix, lower, upper, *, maximise=False, ordinary=None, started=0):
        self.costs, self.matrix = np.array(costs, dtype=float), np.array(matrix, dtype=float)
        self.bounds = colgen.Rows(lower=lower, upper=upper)
        self.maximise, self.ordinary, self.started = maximise, ordinary, started
        self.columns = colgen.Columns.from_matrix(self.costs, self.matrix, np.arange(len(self.costs)))
        self.chain = [ListOracle(self.columns)]

    def rows(self):
        return self.bounds

    def oracles(self):
        return self.chain

    def start(self):
        return self.columns.take(np.arange(self.started))

    def variables(self):
        return self.ordinary

    def reference(self, *, integer=False):
        """Return SciPy's verdict and optimum."""
        costs, matrix, count = self.costs, self.matrix, len(self.costs)
        lower, upper, whole = np.zeros(count), np.full(count, np.inf), np.full(count, integer)
        if self.ordinary is not None:
            more = self.ordinary
            costs = np.r_[costs, more.columns.costs]
            matrix = np.hstack([matrix, more.columns.matrix(len(matrix)).toarray()])
            lower, upper = np.r_[lower, more.lower], np.r_[upper, more.upper]
            whole = np.r_[whole, more.integer & integer]
        sign = -1 if self.maximise else 1
        rules = {
            "constraints": LinearConstraint(matrix, self.bounds.lower, self.bounds.upper),
            "bounds": Bounds(lower, upper),
            "integrality": whole,
        }
        if milp(0 * costs, **rules).status:
            return "infeasible", None
        best = milp(sign * costs, **rules, options={"mip_rel_gap": 0})
        return ("unbounded", None) if best.status else ("optimal", sign * best.fun + self.constant)

    def assert_feasible(self, result):
        solution, count = result.solution, len(self.matrix)
        activity = solution.columns.activity(solution.values, count)
        cost = solution.columns.costs @ solution.values + self.constant
        if self.ordinary is not None:
            activity = activity + self.ordinary.columns.activity(solution.variables, count)
            cost += self.ordinary.columns.costs @ solution.variables
            assert np.all(solution.variables >= self.ordinary.lower - 1e-7)
            assert np.all(solution.variables <= self.ordinary.upper + 1e-7)
        assert np.all(activity >= self.bounds.lower - 1e-7)
        assert np.all(activity <= self.bounds.upper + 1e-7)
        assert np.isclose(cost, result.objective, rtol=1e-7, atol=1e-7)


def random_lp(seed):
    """Any mix of row kinds, directions and ordinary variables; some are infeasible or unbounded."""
    rng = np.random.default_rng(seed)
    rows, count = rng.integers(1, 8), rng.integers(1, 30)
    matrix = rng.integers(-1, 4, (rows, count)) * (rng.random((rows, count)) < 0.6)
    middle = matrix @ rng.integers(0, 3, count) + (rng.random() < 0.2) * rng.integers(-40, 9, rows)
    kinds = rng.integers(0, 4, rows)
    lower = np.where(kinds == 0, -np.inf, middle - 2 * (kinds == 3))
    upper = np.where(kinds == 1, np.inf, middle)
    ordinary = None
    if rng.random() < 0.5:
        ordinary = colgen.Variables(
            colgen.Columns.from_matrix(rng.integers(-3, 4, 3), rng.integers(-2, 3, (rows, 3))),
            lower=rng.choice([0, -2, 1, -np.inf], 3, p=[0.4, 0.3, 0.2, 0.1]),
            upper=rng.choice([1, 4, np.inf], 3),
        )
    maximise = bool(rng.integers(2))
    costs = rng.integers(-1, 10, count) * (-1 if maximise else 1)
    problem = Listed(
        costs, matrix, lower, upper, maximise=maximise, ordinary=ordinary, started=rng.integers(2)
    )
    problem.constant = float(rng.integers(-3, 4))
    return problem


def covering(seed=0, rows=25, count=600):
    """A set-covering LP that starts feasible and takes many iterations."""
    rng = np.random.default_rng(seed)
    matrix = np.hstack([np.eye(rows), rng.random((rows, count)) < 0.2])
    problem = Listed(
        np.r_[np.ones(rows), rng.uniform(1, 2, count)], matrix, np.ones(rows), np.inf, started=rows
    )
    problem.min_cost = 1.0
    return problem


def partitioning(seed, rows=7):
    """Weighted set partitioning that always has a solution."""
    rng = np.random.default_rng(seed)
    matrix = np.unique(np.hstack([np.eye(rows), rng.random((rows, 40)) < 0.35]), axis=1)
    matrix = matrix[:, matrix.any(axis=0)]
    return Listed(rng.integers(10, 20, matrix.shape[1]), matrix, np.ones(rows), np.ones(rows))


class Pair(colgen.Decision):
    def __init__(self, rows, together):
        self.rows, self.together = rows, together

    def shared(self, columns):
        owners = np.arange(len(columns)).repeat(columns.lengths)
        return np.bincount(owners[np.isin(columns.rows, self.rows)], minlength=len(columns))

    def allows(self, columns):
        return self.shared(columns) != (1 if self.together else 2)


class RyanFoster(BranchingRule):
    def branch(self, solution):
        for rows in itertools.combinations(np.unique(solution.columns.rows), 2):
            if 1e-6 < solution.values @ (Pair(rows, True).shared(solution.columns) == 2) < 1 - 1e-6:
                return [Pair(rows, True), Pair(rows, False)]
        return []


class ValueBound(colgen.Decision):
    def __init__(self, key, lower=-math.inf, upper=math.inf):
        self.key, self.lower, self.upper = key, lower, upper

    def coefficients(self, columns):
        return (columns.keys == self.key).astype(float)


class ByValue(BranchingRule):
    """Branches on one column's value, with a row."""

    def branch(self, solution):
        for key, value in zip(solution.columns.keys, solution.values, strict=True):
            if abs(value - round(value)) > 1e-6:
                return [ValueBound(key, lower=math.ceil(value)), ValueBound(key, upper=math.floor(value))]
        return []


def integer_lp(seed):
    problem = random_lp(seed)
    if problem.ordinary is not None:
        problem.ordinary.integer[: 2 + seed % 2] = True
        problem.ordinary.lower[:] = np.maximum(problem.ordinary.lower, -9)
    problem.integer_objective = problem.ordinary is None or bool(seed % 2)
    # A last row keeps every integer search finite.
    rows = problem.bounds
    problem.matrix = np.vstack([problem.matrix, np.ones(len(problem.costs))])
    problem.bounds = colgen.Rows(lower=np.append(rows.lower, 0), upper=np.append(rows.upper, 60))
    problem.columns = problem.chain[0].columns = colgen.Columns.from_matrix(
        problem.costs, problem.matrix, problem.columns.keys
    )
    return problem
