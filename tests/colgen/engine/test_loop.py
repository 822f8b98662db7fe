import math
import os
import signal
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import colgen
from strategies import AllColumns, BestColumns, CapPool, DeleteIdle, FirstColumns, Smoothing
from tests.listed import Listed, ListOracle, covering, random_lp

pytestmark = pytest.mark.usefixtures("simplex_at_any_size")

STRATEGIES = {
    "auto": "auto",
    "textbook": "textbook",
    "dense": colgen.Strategy(master=colgen.DenseMaster(), policy=BestColumns(2), deletion=DeleteIdle()),
    "first": colgen.Strategy(policy=FirstColumns(3), stabiliser=Smoothing(0.7)),
    "all": colgen.Strategy(policy=AllColumns(), deletion=CapPool(1, 0)),
}


@pytest.mark.parametrize("strategy", STRATEGIES.values(), ids=STRATEGIES)
def test_agrees_with_scipy_on_any_lp(strategy):
    verdicts = set()
    for seed in range(150):
        problem = random_lp(seed)
        verdict, optimum = problem.reference()
        result = colgen.solve(problem, strategy=strategy)
        verdicts.add(verdict)
        assert result.status == verdict, seed
        if verdict == "optimal":
            assert (result.objective, result.bound) == pytest.approx((optimum, optimum), abs=1e-7)
            problem.assert_feasible(result)
        else:
            assert result.solution is None
    assert verdicts == {"optimal", "infeasible", "unbounded"}


@given(st.integers(0, 10**6), st.sampled_from(["min_cost", "max_total"]))
def test_every_bound_on_the_way_is_true(seed, fact):
    problem = covering(seed, rows=10, count=80)
    if fact == "max_total":
        problem.min_cost, problem.max_total = 0.0, 10.0
    optimum = problem.reference()[1]
    history = colgen.solve(
        problem, strategy=colgen.Strategy(policy=BestColumns(1), stabiliser=Smoothing())
    ).history
    assert all(-math.inf < step.bound <= optimum + 1e-9 <= step.objective + 2e-9 for step in history)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_size_of_costs_does_not_matter(unit):
    plain = covering()
    scaled = Listed(plain.costs * unit, plain.matrix, np.ones(25), np.inf, started=25)
    scaled.absolute_gap = 0.0
    result = colgen.solve(scaled)
    assert result.status == "optimal"
    assert result.objective / unit == pytest.approx(plain.reference()[1], rel=1e-8)


def test_a_dear_start_column_does_not_blur_the_answer():
    plain = covering()
    dear = Listed(np.r_[np.full(25, 1e9), plain.costs[25:]], plain.matrix, np.ones(25), np.inf, started=25)
    assert colgen.solve(dear).objective == pytest.approx(dear.reference()[1], rel=1e-8)


def test_first_phase_prices_without_costs_and_leaves_no_trace():
    problem = covering()
    problem.started = 0
    result = colgen.solve(problem)
    assert result.history[0].phase == 1
    assert result.history[0].objective == math.inf
    assert problem.chain[0].requests[0].cost_weight == 0
    assert result.objective == pytest.approx(problem.reference()[1])
    problem.assert_feasible(result)


def test_duals_of_a_maximisation_are_shadow_prices():
    result = colgen.solve(Listed([3, 5], [[1, 0], [0, 2], [3, 2]], -np.inf, [4, 12, 18], maximise=True))
    assert result.objective == pytest.approx(36)
    assert result.duals == pytest.approx([0, 1.5, 1])
    assert dict(result.answer) == pytest.approx({0: 2, 1: 6})


def test_blocks_each_bring_a_bound():
    class Halves(colgen.PricingOracle):
        def price(self, request):
            parts = [
                ListOracle(problem.columns.take(half)).price(request) for half in np.arange(40).reshape(2, 20)
            ]
            bounds = np.array([part.bound for part in parts])
            return colgen.PricingResult(colgen.Columns.concatenate(p.columns for p in parts), bound=bounds)

    rng = np.random.default_rng(1)
    matrix = np.vstack([rng.random((4, 40)), np.kron(np.eye(2), np.ones(20))])
    problem = Listed(rng.random(40), matrix, [1.2] * 4 + [1, 1], [np.inf] * 4 + [1, 1])
    problem.min_total = problem.max_total = np.ones(2)
    problem.chain = [Halves()]
    result = colgen.solve(problem, strategy="textbook")
    optimum = problem.reference()[1]
    assert result.objective == pytest.approx(optimum)
    assert all(-math.inf < step.bound <= optimum + 1e-9 for step in result.history if step.phase == 2)


def assert_best_so_far(problem, result, status):
    assert result.status == status
    assert result.bound <= problem.reference()[1] < result.objective
    problem.assert_feasible(result)


def test_iteration_limit():
    problem = covering()
    result = colgen.solve(problem, strategy="textbook", iteration_limit=3)
    assert_best_so_far(problem, result, "iteration_limit")
    assert len(result.history) == 3


def test_a_loose_gap_is_not_called_optimal():
    problem = covering()
    result = colgen.solve(problem, strategy="textbook", gap=0.4)
    assert_best_so_far(problem, result, "gap_limit")
    assert result.gap <= 0.4


def test_time_limit():
    class Slow(ListOracle):
        def price(self, request):
            threading.Event().wait(request.deadline.remaining)
            return super().price(request)

    problem = covering()
    problem.chain = [Slow(problem.columns)]
    assert_best_so_far(problem, colgen.solve(problem, time_limit=0.5), "time_limit")


def test_callback_stops_only_with_true():
    problem = covering()
    assert_best_so_far(
        problem, colgen.solve(problem, strategy="textbook", callback=lambda s: s.number == 4), "stopped"
    )
    assert colgen.solve(problem, callback=lambda step: 17).status == "optimal"


def test_ctrl_c():
    def press(step):
        if step.number == 3:
            os.kill(os.getpid(), signal.SIGINT)

    problem, before = covering(), signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert_best_so_far(problem, colgen.solve(problem, strategy="textbook", callback=press), "interrupted")
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("started", [25, 0])
def test_without_a_bound_nothing_is_claimed(started):
    problem = covering()
    problem.started, problem.chain = started, [ListOracle(problem.columns.take(np.arange(20)), proves=False)]
    result = colgen.solve(problem)
    assert (result.status, result.bound) == ("unproven", -math.inf)


@pytest.mark.parametrize(("bound", "status"), [(-1.0, "stalled"), (None, "unproven")])
def test_an_oracle_that_repeats_itself_gets_a_diagnosis(bound, status):
    class Parrot(colgen.PricingOracle):
        def price(self, request):
            return colgen.PricingResult(problem.columns.take([0]), bound=bound)

    problem = covering()
    problem.chain = [Parrot()]
    result = colgen.solve(problem)
    assert result.status == status
    assert "Parrot keeps returning columns that the master already has" in result.message


def test_deleting_everything_neither_cycles_nor_loses_the_solution():
    class Everything(colgen.Deletion):
        def leaving(self, pool):
            return np.arange(len(pool))

    rng = np.random.default_rng(3)
    matrix = np.hstack([np.ones((12, 1)), rng.random((12, 300)) < 0.3])  # the start is very degenerate
    problem = Listed(np.r_[4, rng.uniform(1, 2, 300)], matrix, np.ones(12), 1, started=1)
    result = colgen.solve(problem, strategy=colgen.Strategy(policy=BestColumns(1), deletion=Everything()))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(problem.reference()[1])
    assert sum(step.removed for step in result.history) > 0


def test_runs_are_silent_and_leave_their_parts_alone(capfd):
    strategy = colgen.Strategy(stabiliser=Smoothing())
    before = dict(vars(strategy.master)), dict(vars(strategy.stabiliser))
    result = colgen.solve(covering(), strategy=strategy)
    assert (vars(strategy.master), vars(strategy.stabiliser)) == before
    assert capfd.readouterr() == ("", "")
    assert all({"master", "pricing", "update"} <= set(step.times) for step in result.history)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": -1}, "gap is -1"),
        ({"time_limit": math.nan}, "time_limit is nan"),
        ({"iteration_limit": 2.5}, "whole number"),
        ({"strategy": "textbok"}, "did you mean 'textbook'"),
        ({"strategy": 3}, "a name or a colgen.Strategy"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(colgen.InputError, match=message):
        colgen.solve(covering(), **options)


@pytest.mark.parametrize("miss", [1e-10, 7e-10, 1e-9, 5e-9])
@pytest.mark.parametrize("size", [1e-3, 0.1, 7])
def test_a_start_that_just_misses_a_row(miss, size):
    problem = Listed([5, 3, 4], [[size - miss, 0, 2 * size], [1, 1, 1]], [size, 1], [size, 1], started=1)
    result = colgen.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(3.5, rel=1e-5))


def test_rows_in_their_own_units():
    for seed in range(40):
        problem, units = random_lp(seed), 10.0 ** np.random.default_rng(seed).integers(-14, 15, 7)
        (verdict, optimum), units = problem.reference(), units[: len(problem.matrix)]
        if problem.ordinary is None:
            scaled = Listed(
                problem.costs, units[:, None] * problem.matrix, 0 * units, np.inf, maximise=problem.maximise
            )
            scaled.bounds = colgen.Rows(
                lower=units * problem.bounds.lower, upper=units * problem.bounds.upper, units=units
            )
            result = colgen.solve(scaled)
            assert result.status == verdict
            assert optimum is None or result.objective + problem.constant == pytest.approx(optimum)


def test_sides_and_bounds_of_1e20_are_infinite():
    free = colgen.Variables(colgen.Columns.from_matrix(0.1, [0.1]), lower=-1e30, upper=1e20)
    result = colgen.solve(Listed([3, 5], [[3, 4]], [7], [1e30], ordinary=free))
    assert (result.status, result.objective) == ("optimal", pytest.approx(7))
