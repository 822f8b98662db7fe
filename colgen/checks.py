"""Checks on what the parts hand to the loop. Each names the part and the likely mistake."""

import numpy as np

from colgen.arrays import Floats
from colgen.columns import Columns
from colgen.errors import ContractError
from colgen.master import MasterProblem, MasterSolution
from colgen.oracle import PricingOracle, PricingRequest, PricingResult
from colgen.problem import Problem, Rows


def check_rows(problem: Problem) -> Rows:
    """Fetch the problem's rows."""
    rows = problem.rows()
    if not isinstance(rows, Rows):
        raise ContractError(f"{_name(problem)}.rows returned a {_name(rows)}; return a colgen.Rows")
    return rows


def check_columns(columns: Columns, row_count: int, owner: object, method: str) -> None:
    """Require finite numbers and rows that exist."""
    source = f"{_name(owner)}.{method}"
    if not isinstance(columns, Columns):
        raise ContractError(f"{source} gave a {_name(columns)} as columns; build a colgen.Columns")
    if not np.isfinite(columns.costs).all():
        column = np.argmin(np.isfinite(columns.costs))
        raise ContractError(f"{source}: column {column} costs {columns.costs[column]}; costs must be finite")
    valid = (columns.rows.view(np.uint32) < row_count) & np.isfinite(columns.coefficients)
    if not valid.all():
        entry = np.argmin(valid)
        row, place = (
            columns.rows[entry],
            f"{source}: column {columns.starts.searchsorted(entry, 'right') - 1}",
        )
        if not 0 <= row < row_count:
            raise ContractError(
                f"{place} names row {row}, which is out of range; rows are 0 to {row_count - 1}"
            )
        raise ContractError(f"{place} has {columns.coefficients[entry]} in row {row}; entries must be finite")


def check_pricing(oracle: PricingOracle, request: PricingRequest, priced: PricingResult) -> None:
    """Hold an oracle's claims against the columns that it returned."""
    source = f"{_name(oracle)}.price"
    if not isinstance(priced, PricingResult):
        raise ContractError(f"{source} returned a {_name(priced)}; return a colgen.PricingResult")
    columns = priced.columns
    check_columns(columns, len(request.duals), oracle, "price")
    if priced.bound is not None and np.isnan(priced.bound).any():
        raise ContractError(f"{source}: the bound is NaN; give None when nothing is proven")
    if not len(columns) or (priced.bound is None and priced.reduced_costs is None):
        return
    actual = request.reduced_costs(columns)
    size = max(np.abs(request.duals).max(initial=0), request.cost_weight * np.abs(columns.costs).max())
    slack = 1e-6 * size + 1e3 * request.tolerance
    if priced.reduced_costs is not None:
        claimed = np.asarray(priced.reduced_costs, dtype=np.float64).ravel()
        if claimed.shape != actual.shape:
            raise ContractError(f"{source} gave {claimed.size} reduced costs for {len(columns)} columns")
        for column in np.flatnonzero(~(np.abs(claimed - actual) <= slack))[:1]:
            raise ContractError(
                f"{source} claims a reduced cost of {claimed[column]:.9g} for column {column}, but its cost "
                f"and entries give {actual[column]:.9g}"
                + _likely_slip(claimed[column], actual[column], columns.costs[column], request, slack)
            )
    if priced.bound is not None:
        sign = -1.0 if request.maximise else 1.0
        best, bound = int((sign * actual).argmin()), sign * float(np.min(sign * priced.bound))
        if sign * (bound - actual[best]) > slack:
            raise ContractError(
                f"{source} claims that no reduced cost beats {bound:.9g}, but its own column {best} has "
                f"{actual[best]:.9g}" + _likely_slip(bound, actual[best], columns.costs[best], request, slack)
            )


def check_master_solution(
    master: MasterProblem, lp: MasterSolution, row_count: int, column_count: int
) -> None:
    """Require that an optimal solution is complete and finite."""
    source = f"{_name(master)}.solve"
    if not isinstance(lp, MasterSolution):
        raise ContractError(f"{source} returned a {_name(lp)}; return a colgen.MasterSolution")
    if lp.status != "optimal":
        return
    for name, shape in (("objective", ()), ("values", (column_count,)), ("duals", (row_count,))):
        figures = getattr(lp, name)
        if figures is None or np.shape(figures) != shape:
            raise ContractError(f"{source} must give its {name} in the shape {shape} when it is optimal")
        if not np.isfinite(figures).all():
            raise ContractError(f"{source} gave NaN or infinity in its {name}")


def check_master_duals(
    master: MasterProblem, reduced_costs: Floats, values: Floats, duals: Floats, tolerance: float
) -> None:
    """Require that the columns in use have reduced costs near zero, as they do at any LP optimum."""
    total = values.sum()
    if total > 0:
        error = np.abs(reduced_costs) @ values / total
        if error > 1e5 * tolerance and error > 1e-4 * np.abs(duals).max(initial=0):
            raise ContractError(
                f"{_name(master)}.solve: its duals give the columns in use reduced costs near {error:.3g}, "
                "not 0; a wrong dual sign does that (reduced costs are costs - duals @ A)"
            )


def _likely_slip(claimed: float, actual: float, cost: float, request: PricingRequest, slack: float) -> str:
    counted = request.cost_weight * cost
    if abs(claimed - (2 * counted - actual)) <= slack:
        return ". That is a wrong dual sign: the reduced cost is cost - duals @ column"
    if abs(claimed + actual) <= slack:
        return ". The sign is reversed: the reduced cost is cost - duals @ column, also when maximising"
    if request.phase == 1:
        return ". This is phase 1, where costs count as zero: multiply them by request.cost_weight"
    return ""


def _name(part: object) -> str:
    return type(part).__name__
