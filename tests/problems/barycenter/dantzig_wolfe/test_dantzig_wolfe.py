import numpy as np
import ot
import pytest

import colgen
from problems import barycenter
from problems.barycenter import Strategy
from problems.barycenter.dantzig_wolfe.transportation import SOLVERS, potentials
from tests.problems.barycenter.reference import (
    assert_solves,
)

CLOUDS = list(np.random.default_rng(0).normal(size=(4, 4, 2)))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(12))
def test_transportation_agrees_with_pot(solver, seed):
    rng = np.random.default_rng(seed)
    supplies, demands = (10.0 ** -rng.integers(0, 1 + seed, size) for size in rng.integers(1, 8, 2))
    supplies, demands = supplies / supplies.sum(), demands / demands.sum()
    transportation = SOLVERS[solver](supplies, demands)
    for _ in range(3):
        costs = rng.normal(size=(len(supplies), len(demands)))
        flows = transportation.solve(costs, colgen.Deadline())
        u, v = potentials(costs, flows)
        assert np.r_[flows.sum(axis=1), flows.sum(axis=0)] == pytest.approx(
            np.r_[supplies, demands], abs=1e-13
        )
        assert (u[:, None] + v <= costs + 1e-14).all()
        assert u @ supplies + v @ demands == pytest.approx(ot.emd2(supplies, demands, costs), abs=1e-10)


@pytest.mark.parametrize("name", ["dw-l", "dw-a"])
@pytest.mark.parametrize("master", [colgen.HighsMaster(), colgen.PyomoMaster()], ids=repr)
def test_dantzig_wolfe_priced_by_pyomo(name, master):
    assert_solves(Strategy.of(name).replace(master=master, transport="pyomo"), range(10))


def test_the_caller_chooses_the_pair():
    chosen = barycenter.solve(CLOUDS, strategy=Strategy(oracle="dantzig-wolfe", pair=(3, 1)))
    assert chosen.objective == pytest.approx(barycenter.solve(CLOUDS).objective)
    with pytest.raises(colgen.InputError, match="numbered 0 to 3"):
        barycenter.solve(CLOUDS, strategy=Strategy(oracle="dantzig-wolfe", pair=(0, 4)))
    with pytest.raises(colgen.InputError, match="two different measures"):
        Strategy(oracle="dantzig-wolfe", pair=(1, 1))
    with pytest.raises(colgen.InputError, match="doesn't have"):
        Strategy(oracle="enumeration", transport="pyomo")
