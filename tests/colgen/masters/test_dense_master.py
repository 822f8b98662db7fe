import numpy as np
import pytest
from scipy.optimize import milp

import colgen
from colgen.masters import dense_master, inverse_kernel
from colgen.masters.row_edits import stacked
from strategies import BestColumns
from tests.listed import covering

pytestmark = pytest.mark.usefixtures("simplex_at_any_size")

STRATEGY = colgen.Strategy(master=colgen.DenseMaster(), policy=BestColumns(10))


@pytest.mark.parametrize("size", [1, 7, 40])
def test_delayed_updates_equal_numpy_inverse(size):
    rng = np.random.default_rng(size)
    basis, inverse = -np.eye(size), inverse_kernel.of_slack_basis(size)
    rows, direction, row = np.arange(size, dtype=np.uint32), np.empty(size), np.empty(size)
    for _ in range(3 * inverse_kernel.DELAY + 5):
        column = rng.normal(size=size)
        inverse_kernel.times_column(inverse, rows, column, direction)
        assert direction == pytest.approx(np.linalg.solve(basis, column))
        position = int(np.abs(direction).argmax())
        inverse_kernel.row(inverse, position, row)
        assert row == pytest.approx(np.linalg.inv(basis)[position])
        inverse_kernel.update(inverse, position, direction, row)
        basis[:, position] = column
    inverse_kernel.transposed_times(inverse, column, row)
    assert row == pytest.approx(np.linalg.solve(basis.T, column))


def test_highs_is_needed_only_for_the_first_basis(monkeypatch):
    solves, solve = [], colgen.HighsMaster.solve
    monkeypatch.setattr(colgen.HighsMaster, "solve", lambda *given: solves.append(1) or solve(*given))
    problem = covering(rows=60, count=2000)
    result = colgen.solve(problem, strategy=STRATEGY)
    assert result.objective == pytest.approx(problem.reference()[1], rel=1e-9)
    assert len(solves) == 1 < len(result.history)


def test_a_spoilt_inverse_is_noticed_and_rebuilt():
    class Spoilt(colgen.DenseMaster):
        def solve(self, time_limit):
            if self._inverse is not None:
                self._inverse.stored[:] *= 1.5
            return super().solve(time_limit)

    problem = covering()
    result = colgen.solve(problem, strategy=STRATEGY.replace(master=Spoilt()))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(problem.reference()[1], rel=1e-9)


@pytest.mark.parametrize("rows", [range(1, 10), range(40, 5001)])
def test_too_many_or_too_few_rows_go_to_highs(monkeypatch, rows):
    monkeypatch.setattr(dense_master, "_ROWS", rows)
    monkeypatch.delattr(colgen.DenseMaster, "_resolve")
    problem = covering()
    assert colgen.solve(problem, strategy=STRATEGY).objective == pytest.approx(problem.reference()[1])


@pytest.mark.parametrize("seed", range(30))
def test_changes_in_place_equal_a_fresh_solve_without_highs(monkeypatch, seed):
    rng, master = np.random.default_rng(seed), colgen.DenseMaster()
    matrix = np.hstack([np.eye(12), rng.random((12, 60)) < 0.3])
    costs, lower, upper = rng.integers(3, 9, 72) * 1.0, np.zeros(72), np.full(72, np.inf)
    rows = colgen.Rows(lower=np.ones(12), upper=rng.choice([1, 2, np.inf], 12))
    master.load(rows)
    master.add(colgen.Columns.from_matrix(costs, matrix), lower, upper)
    master.solve(np.inf)
    monkeypatch.delattr(colgen.DenseMaster, "_solve_afresh")
    for _ in range(12):
        if rng.random() < 0.5:
            entries = 1.0 * (rng.random((2, 72)) < 0.2)
            master.append_rows(more := colgen.Rows(lower=[0, 1], upper=[1, np.inf]), entries)
            rows, matrix = stacked(rows, more), np.vstack([matrix, entries])
        else:
            master.delete_rows(gone := rng.integers(len(rows), size=1))
            rows = colgen.Rows(lower=np.delete(rows.lower, gone), upper=np.delete(rows.upper, gone))
            matrix = np.delete(matrix, gone, axis=0)
        master.change_bounds(rows, lower, upper := rng.choice([0, 0, 0.4, np.inf], 72))
        if rng.random() < 0.3:
            master.restore_basis(rng.random(len(rows) + 72) < 0.2)
        found = master.solve(np.inf)
        fresh = milp(costs, constraints=(matrix, rows.lower, rows.upper), bounds=(lower, upper))
        assert (found.status, found.objective) == (
            ("infeasible", None) if fresh.status else ("optimal", pytest.approx(fresh.fun))
        )
