import itertools

import numpy as np
import ot
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import colgen
from colgen.runtime import memory
from colgen.runtime.registry import registered
from problems import barycenter
from problems.barycenter import ImplicitMatrix, Strategy
from problems.barycenter.dantzig_wolfe.transportation import SOLVERS, potentials
from problems.barycenter.instance import Instance
from problems.barycenter.plan import north_west
from problems.barycenter.starts.ordering import STARTS
from problems.barycenter.starts.two_approximation import union_of_supports
from strategies import AllColumns, BestColumns, DeleteIdle, FirstColumns, Smoothing
from tests.problems.barycenter.reference import assert_certified, full_lp, incidence, random_input

NAMES = sorted(registered("strategies.barycenter"))


def dense(matrix):
    return np.column_stack([matrix.column(h) for h in range(matrix.shape[1])])


def test_examples_1_and_2():
    whole = dense(ImplicitMatrix([2, 3, 2, 3]))
    runs = [(2, 18), (3, 6), (2, 3), (3, 1)]  # each measure's size, and its number of consecutive ones
    assert np.array_equal(
        whole, np.vstack([np.tile(np.eye(k).repeat(run, axis=1), 36 // (k * run)) for k, run in runs])
    )
    unique = [
        [1, 1, 1, 0, 0, 0],
        [0, 0, 0, 1, 1, 1],
        [1, 0, 0, 1, 0, 0],
        [0, 1, 0, 0, 1, 0],
        [0, 0, 1, 0, 0, 1],
    ]
    assert np.array_equal(dense(ImplicitMatrix([2, 3])), unique)
    assert np.array_equal(whole[:5], np.repeat(unique, 6, axis=1))


@given(st.lists(st.integers(1, 4), min_size=1, max_size=4))
def test_products_and_indices(sizes):
    matrix, tuples = ImplicitMatrix(sizes), list(itertools.product(*map(range, sizes)))
    stored, rng = incidence(sizes, np.array(tuples)), np.random.default_rng(0)
    duals, masses = rng.random(len(stored)), rng.random(len(tuples))
    assert [matrix.to_tuple(h) for h in range(len(tuples))] == tuples
    assert [matrix.to_index(points) for points in tuples] == list(range(len(tuples)))
    assert duals @ matrix == pytest.approx(duals @ stored)
    assert matrix @ masses == pytest.approx(stored @ masses)
    assert matrix @ dict(enumerate(masses)) == pytest.approx(stored @ masses)


def test_indices_past_64_bits():
    matrix = ImplicitMatrix(np.full(100, 2))
    assert matrix.to_index(np.ones(100, dtype=int)) == 2**100 - 1
    assert matrix.column(2**99).tolist() == [0, 1] + [1, 0] * 99
    with pytest.raises(colgen.InputError, match="MB are free"):
        np.ones(200) @ matrix
    with pytest.raises(colgen.InputError, match="there is no column"):
        matrix.column(2**100)


@given(st.lists(st.lists(st.integers(1, 9), min_size=1, max_size=8), min_size=1, max_size=6))
def test_greedy_start_keeps_its_theorems(amounts):
    masses, sizes = [np.array(one) / sum(one) for one in amounts], list(map(len, amounts))
    plan = north_west(masses)
    matrix = incidence(sizes, plan.tuples)
    assert matrix @ plan.masses == pytest.approx(np.concatenate(masses), abs=1e-14)
    assert plan.masses.min() > 1e-6  # rounding leaves no slivers
    assert np.linalg.matrix_rank(matrix) == len(plan.masses)
    assert max(sizes) <= len(plan.masses) <= sum(sizes) - len(sizes) + 1
    assert (np.diff(plan.tuples, axis=0) >= 0).all()


@given(st.integers(0, 10**6))
def test_the_2_approximation_is_within_a_factor_of_2(seed):
    points, _, weights = random_input(seed)
    masses = [np.full(len(cloud), 1 / len(cloud)) for cloud in points]
    instance = Instance(points, masses, weights)
    plan = union_of_supports(instance, colgen.Deadline())
    assert incidence(instance.sizes, plan.tuples) @ plan.masses == pytest.approx(instance.masses)
    optimum = full_lp(instance.split(instance.points), masses, weights)
    assert instance.cost(plan) <= 2 * optimum + 1e-9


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


def assert_solves(strategy, seeds):
    for seed in seeds:
        given_input = random_input(seed)
        result = barycenter.solve(*given_input, strategy=strategy)
        assert result.status == "optimal", seed
        assert result.objective == pytest.approx(full_lp(*given_input), rel=1e-7, abs=1e-10)
        assert_certified(result, *given_input)


@pytest.mark.parametrize("name", NAMES)
def test_every_method_on_both_masters(name):
    assert_solves(name, range(40))
    assert_solves(Strategy.of(name).replace(master=colgen.PyomoMaster()), range(8))


@pytest.mark.parametrize("name", ["dw-l", "dw-a"])
@pytest.mark.parametrize("master", [colgen.HighsMaster(), colgen.PyomoMaster()], ids=repr)
def test_dantzig_wolfe_priced_by_pyomo(name, master):
    assert_solves(Strategy.of(name).replace(master=master, transport="pyomo"), range(10))


@pytest.mark.parametrize("oracle", ["box-search", "sweep", "enumeration", "dantzig-wolfe"])
@pytest.mark.parametrize("start", STARTS)
@pytest.mark.usefixtures("simplex_at_any_size")
def test_parts_combine_or_say_why_not(oracle, start):
    policies = [BestColumns(2), FirstColumns(2), AllColumns()]
    masters = [colgen.HighsMaster(), colgen.DenseMaster()]
    for seed, (policy, master, stabiliser) in enumerate(
        itertools.product(policies, masters, [None, Smoothing()])
    ):
        parts = {"policy": policy, "master": master, "stabiliser": stabiliser, "deletion": DeleteIdle(2)}
        if oracle == "dantzig-wolfe" and (start == "every-tuple" or policy == AllColumns()):
            with pytest.raises(colgen.InputError, match="whole transport plans"):
                Strategy(oracle=oracle, start=start, **parts)
        else:
            assert_solves(Strategy(oracle=oracle, start=start, **parts), [seed, seed + 50])


CLOUDS = list(np.random.default_rng(0).normal(size=(4, 4, 2)))


def test_the_caller_chooses_the_pair():
    chosen = barycenter.solve(CLOUDS, strategy=Strategy(oracle="dantzig-wolfe", pair=(3, 1)))
    assert chosen.objective == pytest.approx(barycenter.solve(CLOUDS).objective)
    with pytest.raises(colgen.InputError, match="numbered 0 to 3"):
        barycenter.solve(CLOUDS, strategy=Strategy(oracle="dantzig-wolfe", pair=(0, 4)))
    with pytest.raises(colgen.InputError, match="two different measures"):
        Strategy(oracle="dantzig-wolfe", pair=(1, 1))
    with pytest.raises(colgen.InputError, match="doesn't have"):
        Strategy(oracle="enumeration", transport="pyomo")


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"iteration_limit": 4}], ids=str)
def test_every_method_is_certified_under_a_limit(name, limit):
    assert_certified(
        barycenter.solve(CLOUDS, strategy=name, **limit), CLOUDS, np.full((4, 4), 0.25), np.full(4, 0.25)
    )


def test_a_master_may_not_take_over_mass():
    def leak(model):
        model.leak = pyo.Var(bounds=(0.1, 0.1))
        for row in range(0, 16, 4):
            model.row_terms[row] += model.leak

    with pytest.raises(colgen.InputError, match="no barycenter"):
        barycenter.solve(CLOUDS, strategy=Strategy(master=colgen.PyomoMaster(extend=leak)))


@pytest.mark.parametrize("name", [name for name in NAMES if name != "auto"])
def test_too_many_tuples_are_refused(name):
    with pytest.raises(colgen.InputError, match=r"1\.00e\+35 tuples.*'auto'"):
        barycenter.solve(np.random.default_rng(0).random((35, 10, 2)), strategy=name)


@pytest.mark.parametrize("name", ["full-lp", "all-col"])
def test_an_lp_past_the_free_memory_is_refused(name, monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    with pytest.raises(colgen.InputError, match="100 MB are free; use the strategy 'n-col'"):
        barycenter.solve(np.random.default_rng(0).random((6, 10, 2)), strategy=name)
