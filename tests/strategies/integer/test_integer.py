import math

import numpy as np
import pytest

import colgen
from strategies import Diving, RestrictedMip, solve_integer
from tests.listed import Listed, covering, integer_lp


@pytest.mark.parametrize("heuristic", [Diving(), RestrictedMip()], ids=repr)
def test_answers_are_feasible_and_claims_are_true(heuristic):
    statuses = []
    for seed in range(80):
        problem = integer_lp(seed)
        if problem.reference()[0] == "unbounded":
            continue
        (verdict, optimum), sign = problem.reference(integer=True), -1 if problem.maximise else 1
        result = solve_integer(problem, heuristics=[heuristic])
        statuses.append(result.status)
        assert result.status != "infeasible" or verdict == "infeasible"
        if result.solution is not None:
            problem.assert_feasible(result)
            assert np.array_equal(result.solution.values, np.round(result.solution.values))
            assert sign * result.bound - 1e-6 <= sign * optimum <= sign * result.objective + 1e-6
            assert (result.status == "optimal") == math.isclose(result.objective, result.bound, abs_tol=1e-7)
    assert statuses.count("optimal") > 20
    assert "feasible" in statuses


def test_the_bound_is_rounded_only_on_the_problems_word():
    triangle = Listed([1, 1, 1], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], np.ones(3), np.inf)
    result = solve_integer(triangle)
    assert (result.status, result.objective, result.bound) == ("feasible", 2, pytest.approx(1.5))
    triangle.integer_objective = True
    result = solve_integer(triangle)
    assert (result.status, result.bound) == ("optimal", 2)
    assert result.lp.solution.values == pytest.approx([0.5] * 3)


def test_diving_prices_further_and_backtracking_helps():
    gains, fresh = [], 0
    for seed in range(6):
        single, wide = (
            solve_integer(covering(seed), strategy="textbook", heuristics=[Diving(discrepancies=n)])
            for n in (0, 3)
        )
        gains.append(single.objective - wide.objective)
        fresh += len(set(wide.solution.columns.keys) - set(wide.lp.columns.keys))
    assert min(gains) >= 0 < max(gains)
    assert fresh > 0


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, "interrupted"), (None, "stopped")])
def test_stopping_keeps_the_incumbent(error, status):
    def stop(step):
        if step.phase == 3 and step.objective < math.inf:
            if error:
                raise error
            return True

    problem = covering()
    result = solve_integer(problem, callback=stop)
    assert result.status == status
    problem.assert_feasible(result)


def test_a_false_incumbent_is_refused():
    problem = covering()
    with pytest.raises(colgen.InputError, match="breaks row 1"):
        solve_integer(
            problem, incumbent=colgen.Solution(columns=problem.columns.take([0]), values=np.ones(1))
        )
