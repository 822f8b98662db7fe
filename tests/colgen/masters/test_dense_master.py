import numpy as np
import pytest

import colgen
from colgen.masters import dense_master, inverse_kernel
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
