"""The box around a dual start, and the master that is made for it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csc_array, random_array

import colgen
from colgen.masters import interior_master
from colgen.masters.cholesky import NormalEquations
from colgen.masters.interior_master import InteriorMaster
from colgen.testing import check_master
from tests.listed import Listed, random_lp


def boxed(problem, duals, radius):
    problem.dual_start = lambda: colgen.DualStart(duals=duals, radius=radius)
    return problem


def partition(seed, rows=12, count=90):
    """Equations with positive sides. Half have whole costs, and so many optima."""
    rng = np.random.default_rng(seed)
    matrix = np.hstack([np.eye(rows), rng.random((rows, count)) < 0.3])
    matrix[0, ~matrix.any(axis=0)] = 1
    sides = matrix @ (rng.random(rows + count) * (rng.random(rows + count) < 0.2)) + 0.01
    costs = matrix.sum(axis=0) + rng.integers(0, 2, rows + count) if seed % 2 else rng.random(rows + count)
    return Listed(costs, matrix, sides, sides, started=rows + count // 2)


@given(st.integers(0, 10**6), st.sampled_from([0.02, 0.1, 0.9]))
def test_the_normal_equations_agree_with_numpy(seed, density):
    rng = np.random.default_rng(seed)
    rows = rng.integers(1, 130)
    matrix = random_array((rows, 2 * rows), density=density, random_state=rng).toarray()
    matrix = np.vstack([matrix, matrix[:1] + matrix[-1:]])  # a dependent row, and perhaps empty ones
    equations = NormalEquations(csc_array(matrix))
    for scales in rng.random((2, 2 * rows)) + 0.1:
        normal = matrix * scales @ matrix.T
        sides = normal @ rng.normal(size=rows + 1)
        assert equations.factorise(scales, colgen.Deadline())
        assert normal @ equations.solve(sides) == pytest.approx(sides, abs=1e-7)


@given(st.integers(0, 10**6), st.sampled_from([1e-3, 1.0, 1e3]), st.sampled_from(["auto", "textbook"]))
def test_a_box_changes_no_verdict(seed, radius, strategy):
    problem = random_lp(seed)
    status, optimum = problem.reference()
    duals = np.random.default_rng(seed).normal(size=len(problem.bounds))
    result = colgen.solve(boxed(problem, duals, radius), strategy=strategy)
    assert result.status == status
    if status == "optimal":
        assert result.objective == pytest.approx(optimum, rel=1e-7, abs=1e-7)
        problem.assert_feasible(result)


def test_a_box_holds_the_duals_and_gives_no_solution_while_it_binds():
    problem = boxed(Listed([5.0], [[1.0]], [1.0], [1.0], started=1), np.zeros(1), 1.0)
    result = colgen.solve(problem, strategy=colgen.Strategy())
    assert [request.duals[0] for request in problem.chain[0].requests] == [1, 2, 4, 5]
    assert [step.objective for step in result.history] == [np.inf, np.inf, np.inf, 5]


@pytest.mark.parametrize("radius", [0, -1, np.inf, np.nan])
def test_a_bad_radius(radius):
    with pytest.raises(colgen.ContractError, match="radius"):
        colgen.solve(boxed(partition(0), np.zeros(12), radius))


@given(st.integers(0, 10**6))
def test_the_interior_master_ends_at_an_optimal_vertex(seed):
    problem = boxed(partition(seed), np.zeros(12), 0.5)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(interior_master, "HighsMaster", None)  # so that it can't fall back
        result = colgen.solve(problem, strategy=colgen.Strategy(master=InteriorMaster()))
    assert (result.status, result.objective) == ("optimal", pytest.approx(problem.reference()[1], rel=1e-8))
    in_use = problem.matrix[:, result.solution.columns.keys]
    assert np.linalg.matrix_rank(in_use) == in_use.shape[1]
    assert in_use @ result.solution.values == pytest.approx(problem.bounds.lower, abs=1e-11)


def test_the_interior_master_leaves_other_lps_to_highs(monkeypatch):
    check_master(InteriorMaster())
    monkeypatch.setattr("colgen.masters.cholesky._MOST_ENTRIES", 1)
    problem = boxed(partition(3), np.zeros(12), 0.5)
    result = colgen.solve(problem, strategy=colgen.Strategy(master=InteriorMaster()))
    assert (result.status, result.objective) == ("optimal", pytest.approx(problem.reference()[1], rel=1e-8))
