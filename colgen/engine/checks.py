"""Checks on what the parts hand to the loop. Each names the part and the likely mistake.

They stand outside the border, so their figures are in the problem's own direction.
"""

import math

import numpy as np

from colgen.arrays import Floats
from colgen.columns import Columns
from colgen.errors import ContractError
from colgen.master import MasterProblem, MasterSolution
from colgen.oracle import PricingOracle, PricingRequest, PricingResult
from colgen.problem import Problem, Rows

ONE_PER_BLOCK = (
    "Each oracle in oracles() must bound all columns. If each prices one block, "
    "return [strategies.ByBlock(those)] instead"
)


def check_rows(problem: Problem) -> Rows:
    """Fetch the problem's rows, and catch a slip in its direction."""
    if hasattr(problem, "maximize") and problem.maximize != problem.maximise:
        raise ContractError(f"{name_of(problem)} sets maximize, which colgen doesn't read; spell it maximise")
    rows = problem.rows()
    if not isinstance(rows, Rows):
        raise ContractError(f"{name_of(problem)}.rows returned a {name_of(rows)}; return a colgen.Rows")
    return rows


def check_total(problem: Problem, values: Floats) -> None:
    """At an optimum, hold the problem to its word on the sum of column values."""
    total, least, most = values.sum(), problem.min_total, problem.max_total
    # With blocks, there may be rays, which count towards no block's total.
    if (
        np.ndim(least) == np.ndim(most) == 0
        and not least * (1 - 1e-6) - 1e-6 <= total <= most * (1 + 1e-6) + 1e-6
    ):
        raise ContractError(
            f"the column values sum to {total:.9g}, outside {name_of(problem)}'s min_total and max_total. "
            "Those promise what the rows imply, and enforce nothing; put such a limit in rows() too"
        )


def check_columns(columns: Columns, row_count: int, owner: object, method: str) -> None:
    """Require finite numbers and rows that exist."""
    source = f"{name_of(owner)}.{method}"
    if not isinstance(columns, Columns):
        raise ContractError(f"{source} gave a {name_of(columns)} as columns; build a colgen.Columns")
    if not np.isfinite(columns.costs).all():
        column = np.argmin(np.isfinite(columns.costs))
        raise ContractError(f"{source}: column {column} costs {columns.costs[column]}; costs must be finite")
    valid = (columns.rows.view(np.uint32) < row_count) & np.isfinite(columns.coefficients)
    if not valid.all():
        entry = np.argmin(valid)
        row = columns.rows[entry]
        place = f"{source}: column {columns.starts.searchsorted(entry, 'right') - 1}"
        if not 0 <= row < row_count:
            raise ContractError(
                f"{place} names row {row}, which is out of range; rows are 0 to {row_count - 1}"
            )
        raise ContractError(f"{place} has {columns.coefficients[entry]} in row {row}; entries must be finite")


def check_pricing(oracle: PricingOracle, request: PricingRequest, priced: PricingResult) -> Floats:
    """Hold an oracle's claims against the columns that it returned. Give their reduced costs."""
    check_offer(oracle, request, priced)
    return check_figures(oracle, request, priced, request.reduced_costs(priced.columns))


def check_offer(oracle: PricingOracle, request: PricingRequest, priced: PricingResult) -> None:
    """Require a result with sound columns."""
    if not isinstance(priced, PricingResult):
        raise ContractError(
            f"{name_of(oracle)}.price returned a {name_of(priced)}; return a colgen.PricingResult"
        )
    columns, count = priced.columns, len(request.duals)
    # This runs in every iteration, so look closely only when a cheap sign says that something is wrong.
    if not isinstance(columns, Columns) or np.count_nonzero(columns.rows.view(np.uint32) >= count):
        check_columns(columns, count, oracle, "price")
    numbers = np.concatenate([columns.costs, columns.coefficients])
    if np.count_nonzero(np.isfinite(numbers)) < len(numbers):
        check_columns(columns, count, oracle, "price")


def check_figures(
    oracle: PricingOracle, request: PricingRequest, priced: PricingResult, actual: Floats
) -> Floats:
    """Hold an oracle's claims against its columns' `actual` reduced costs, and pass those on."""
    columns = priced.columns
    if priced.reduced_costs is not None:
        _check_claims(f"{name_of(oracle)}.price", request, priced, actual)
    if priced.bound is None:
        return actual
    bound = priced.bound
    if isinstance(bound, np.ndarray):
        bound = bound.max() if request.maximise else bound.min()
    if math.isnan(bound):
        raise ContractError(f"{name_of(oracle)}.price: the bound is NaN; give None when nothing is proven")
    if len(actual):
        best = actual.argmax() if request.maximise else actual.argmin()
        excess = actual[best] - bound if request.maximise else bound - actual[best]
        if excess > request.tolerance and excess > (slack := slack_of(request, columns)):
            raise ContractError(
                f"{name_of(oracle)}.price claims that no reduced cost beats {bound:.9g}, but its own "
                f"column {best} has {actual[best]:.9g}"
                + _likely_slip(bound, actual[best], columns.costs[best], request, slack)
            )
    return actual


def check_bound_at_optimum(oracle: PricingOracle, request: PricingRequest, least: float) -> None:
    """At the master's own duals, its columns in use have reduced cost 0, so no bound can be better."""
    if (
        request.pool is not None
        and request.pool.values.any()
        and least > slack_of(request, request.pool.in_use)
    ):
        raise ContractError(
            f"{name_of(oracle)}.price claims that every reduced cost is worse than zero by {least:.9g}, but the "
            "master's columns in use have exactly zero. A wrong dual sign does that: the reduced cost is "
            "cost - duals @ column. If no oracle makes those columns, give them as variables(). "
            + ONE_PER_BLOCK
        )


def _check_claims(source: str, request: PricingRequest, priced: PricingResult, actual: Floats) -> None:
    claimed = np.asarray(priced.reduced_costs, dtype=np.float64).ravel()
    slack = slack_of(request, priced.columns)
    if claimed.shape != actual.shape:
        raise ContractError(f"{source} gave {claimed.size} reduced costs for {len(actual)} columns")
    for column in np.flatnonzero(~(np.abs(claimed - actual) <= slack))[:1]:
        raise ContractError(
            f"{source} claims a reduced cost of {claimed[column]:.9g} for column {column}, but its cost "
            f"and entries give {actual[column]:.9g}"
            + _likely_slip(claimed[column], actual[column], priced.columns.costs[column], request, slack)
        )


def slack_of(request: PricingRequest, columns: Columns) -> float:
    """Say how far two figures for a reduced cost may differ by rounding."""
    size = max(
        np.abs(request.duals).max(initial=0), request.cost_weight * np.abs(columns.costs).max(initial=0)
    )
    return float(1e-6 * size + 1e3 * request.tolerance)


def check_master_solution(
    master: MasterProblem, lp: MasterSolution, row_count: int, column_count: int
) -> None:
    """Require that an optimal solution is complete and finite."""
    if not isinstance(lp, MasterSolution):
        raise ContractError(
            f"{name_of(master)}.solve returned a {name_of(lp)}; return a colgen.MasterSolution"
        )
    if lp.status != "optimal":
        return
    if lp.objective is None or lp.values is None or lp.duals is None:
        raise ContractError(
            f"{name_of(master)}.solve must give an objective, values and duals when it is optimal"
        )
    if (lp.values.shape, lp.duals.shape) != ((column_count,), (row_count,)):
        raise ContractError(
            f"{name_of(master)}.solve gave {lp.values.size} values and {lp.duals.size} duals, "
            f"but the LP has {column_count} columns and {row_count} rows"
        )
    if not math.isfinite(lp.objective + lp.duals.dot(lp.duals)):
        raise ContractError(f"{name_of(master)}.solve gave NaN or infinity in its objective or duals")


def check_master_duals(
    master: MasterProblem, reduced_costs: Floats, values: Floats, duals: Floats, tolerance: float
) -> None:
    """Require that the columns in use have reduced costs near zero, as they do at any LP optimum."""
    total = values.sum()
    if total > 0:
        error = np.abs(reduced_costs) @ values / total
        if error > 1e5 * tolerance and error > 1e-4 * np.abs(duals).max(initial=0):
            raise ContractError(
                f"{name_of(master)}.solve: its duals give the columns in use reduced costs near {error:.3g}, "
                "not 0; a wrong dual sign does that (reduced costs are costs - duals @ A)"
            )


def _likely_slip(claimed: float, actual: float, cost: float, request: PricingRequest, slack: float) -> str:
    counted = request.cost_weight * cost
    if abs(claimed - (2 * counted - actual)) <= slack:
        return ". That is a wrong dual sign: the reduced cost is cost - duals @ column"
    if abs(claimed + actual) <= slack:
        return ". The sign is reversed: the reduced cost is cost - duals @ column, also when maximising"
    if request.decision_duals.any():
        return ". A branching row has a dual here: subtract request.decision_duals times the decisions' coefficients"
    if request.phase == 1:
        return ". This is phase 1, where costs count as zero: multiply them by request.cost_weight"
    return ""


def name_of(part: object) -> str:
    """Say what errors call a part. A wrapper goes by the name of what it wraps."""
    return type(getattr(part, "__wrapped__", part)).__name__
