"""Checking masters."""

import copy
import math

import numpy as np

from colgen.arrays import Floats
from colgen.columns import Columns
from colgen.engine.checks import check_master_solution
from colgen.errors import ContractError, refuse_class
from colgen.master import MasterProblem, changes_in_place
from colgen.masters.row_edits import stacked
from colgen.problem import Rows
from colgen.testing.oracles import CLOSE, close


def check_master(master: MasterProblem, *, trials: int = 10) -> None:
    """Take a master through `trials` seeded random LPs, adding, removing and re-costing columns.

    If it has the optional methods, its bounds, rows and basis are changed too. Each answer is checked by LP duality, so
    no other solver is trusted.
    """
    refuse_class("master", master)
    rng, master, name = np.random.default_rng(0), copy.copy(master), type(master).__name__
    for _ in range(trials):
        # Rows 0 to 3 are >=, <=, = and ranged. The first columns make them feasible; boxes keep the LP bounded.
        matrix = np.hstack([np.eye(4), rng.integers(0, 3, (4, 12))])
        rows = Rows(lower=[2, -np.inf, 3, 1], upper=[np.inf, 5, 3, 4])
        costs = rng.uniform(-1, 3, 16)
        lower = np.where(np.arange(16) == 0, 0.5, 0.0)
        upper = rng.uniform(4, 6, 16)
        master.load(rows)
        held = np.arange(0)
        for step, change in enumerate([np.arange(8), np.arange(8, 16), np.array([4, 9, 10]), None]):
            if change is None:
                costs = rng.uniform(-1, 3, 16)
                master.set_costs(costs[held], 1.0)
            elif step == 2:
                master.remove(change)
                held = np.delete(held, change)
            else:
                master.add(
                    Columns.from_matrix(costs[change], matrix[:, change]), lower[change], upper[change]
                )
                held = np.append(held, change)
            after = f"{name}, after {('add', 'add', 'remove', 'set_costs')[step]}"
            _check_optimal(master, after, rows, costs[held], matrix[:, held], lower[held], upper[held])
        if changes_in_place(master):
            _check_changes(master, rng, rows, costs[held], matrix[:, held], lower[held], upper[held])
    for verdict, cost, entries in (("infeasible", 1.0, [1.0, 0.0]), ("unbounded", -1.0, [1.0, 1.0])):
        master.load(Rows(lower=[1, 1]))
        master.add(Columns.from_matrix(cost, entries), np.zeros(1), np.full(1, np.inf))
        if (status := master.solve(math.inf).status) != verdict:
            raise ContractError(f"{name}.solve calls an {verdict} LP {status!r}")


def _check_changes(
    master: MasterProblem,
    rng: np.random.Generator,
    rows: Rows,
    costs: Floats,
    matrix: Floats,
    lower: Floats,
    upper: Floats,
) -> None:
    def check(step: str) -> None:
        _check_optimal(master, f"{type(master).__name__}, after {step}", rows, costs, matrix, lower, upper)

    basic, upper = (
        master.save_basis(),
        np.where((np.arange(len(costs)) < 4) | (rng.random(len(costs)) < 0.5), upper, 0),
    )
    master.change_bounds(rows := Rows(lower=rows.lower - 0.5, upper=rows.upper), lower, upper)
    check("change_bounds")
    if basic is not None:
        master.restore_basis(basic)
        check("restore_basis")
    entries = np.hstack([np.zeros((2, 4)), rng.integers(0, 3, (2, len(costs) - 4))])
    master.append_rows(Rows(upper=[1, 2]), entries)
    rows, matrix = stacked(rows, Rows(upper=[1, 2])), np.vstack([matrix, entries])
    check("append_rows")
    master.delete_rows(gone := np.array([1, 4]))
    rows, matrix = (
        Rows(lower=np.delete(rows.lower, gone), upper=np.delete(rows.upper, gone)),
        np.delete(matrix, gone, 0),
    )
    check("delete_rows")


def _check_optimal(
    master: MasterProblem, after: str, rows: Rows, costs: Floats, matrix: Floats, lower: Floats, upper: Floats
) -> None:
    solution = master.solve(math.inf)
    check_master_solution(master, solution, len(rows), len(costs))
    if solution.values is None or solution.duals is None or solution.objective is None:
        raise ContractError(f"{after}: an LP that has an optimum is called {solution.status!r}")
    values, activity = solution.values, matrix @ solution.values
    if max(*(lower - values), *(values - upper), *(rows.lower - activity), *(activity - rows.upper)) > CLOSE:
        raise ContractError(f"{after}: the values break a row or a bound; are they in the columns' order?")
    if not close(solution.objective, float(costs @ values)):
        raise ContractError(
            f"{after}: the objective is {solution.objective}, but the values cost {costs @ values}"
        )

    def proven(duals: Floats) -> bool:
        reduced, duals = costs - duals @ matrix, np.where(np.abs(duals) > 1e-9, duals, 0.0)
        sides = np.where(duals > 0, rows.lower, np.where(duals < 0, rows.upper, 0.0))
        return close(
            float(duals @ sides + reduced @ np.where(reduced > 0, lower, upper)), float(costs @ values)
        )

    if not proven(solution.duals):
        hint = (
            "that is a wrong dual sign" if proven(-solution.duals) else "either they or the values are wrong"
        )
        raise ContractError(f"{after}: the duals don't prove the values optimal; {hint}")
