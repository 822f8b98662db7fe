from collections import Counter

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from tests import exact, sweep


@pytest.mark.parametrize("name", sweep.CHECKS)
def test_no_status_or_bound_is_false(name):
    assert Counter(map(sweep.CHECKS[name], range(80)))["optimal"] > 40


@pytest.mark.parametrize("seed", [135, 152, 235, 244, 973, 1174, 2335, 4423, 5652, 6553, 11886])
def test_rows_that_a_solver_only_nearly_meets(seed):
    assert sweep.check_blocks(seed, "wild").split()[0] in (
        "optimal",
        "infeasible",
        "unbounded",
        "stalled",
        "unproven",
    )


@pytest.mark.parametrize("seed", [230, 2491, 2638, 3218, 3944])
def test_a_big_m_of_1e12(seed):
    assert sweep.check_blocks(seed, "big M") in ("optimal", "infeasible")


def test_the_exact_solver_agrees_with_scipy():
    def sides(pairs):
        return np.array(
            [[-np.inf if low is None else low, np.inf if high is None else high] for low, high in pairs],
            float,
        ).T

    for seed in range(60):
        costs, matrix, rows, bounds, integer, _ = sweep.block_data(seed, "plain")
        verdict, optimum = exact.minimise(costs, matrix, rows, bounds, integer)
        found = milp(
            np.array(costs, float),
            constraints=LinearConstraint(np.array(matrix, float), *sides(rows)),
            bounds=Bounds(*sides(bounds)),
            integrality=np.isin(range(len(costs)), integer),
            options={"mip_rel_gap": 0, "presolve": False},
        )
        assert (verdict == "optimal") == found.success
        assert optimum is None or found.fun == pytest.approx(float(optimum), abs=1e-5)
