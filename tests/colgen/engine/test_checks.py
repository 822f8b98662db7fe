"""The usual mistakes are named, in a normal run and by colgen.testing."""

import dataclasses
import time
import traceback

import numpy as np
import pytest

import colgen
from colgen import Columns, ContractError, PricingResult
from colgen.testing import check_master, check_oracles
from strategies import ByBlock, solve_integer
from tests.listed import Listed, ListOracle, covering, random_lp

pytestmark = pytest.mark.usefixtures("simplex_at_any_size")


def with_oracle(price, started=8):
    problem = covering(rows=8, count=60)
    problem.started = started
    problem.chain = [
        type("Mine", (colgen.PricingOracle,), {"price": lambda self, r: price(r, problem.columns)})()
    ]
    return problem


def best_of(figures, columns, claim):
    best = [int(figures.argmin())]
    return PricingResult(
        columns.take(best), **{claim: figures[best] if claim == "reduced_costs" else figures.min()}
    )


@pytest.mark.parametrize(
    ("price", "message"),
    [
        (lambda r, c: PricingResult(c, reduced_costs=c.costs + c.dot(r.duals)), "wrong dual sign"),
        (lambda r, c: best_of(c.costs + c.dot(r.duals), c, "bound"), "wrong dual sign"),
        (lambda r, c: best_of(r.reduced_costs(c) - 0.5, c, "reduced_costs"), "claims a reduced cost of"),
        (
            lambda r, c: PricingResult(Columns.from_sets(1, [[0], [8]])),
            "column 1 names row 8, which is out of range",
        ),
        (lambda r, c: PricingResult(Columns.from_sets(1, [[-1]])), "row -1, which is out of range"),
        (lambda r, c: PricingResult(Columns.from_sets(np.nan, [[0]])), "costs nan"),
        (lambda r, c: PricingResult(Columns.from_matrix(1, [0, np.nan])), "has nan in row 1"),
        (lambda r, c: PricingResult(bound=np.nan), "the bound is NaN"),
        (lambda r, c: c, "return a colgen.PricingResult"),
        (lambda r, c: PricingResult([[0, 1]]), "build a colgen.Columns"),
    ],
)
def test_oracle_mistakes_in_a_normal_run(price, message):
    with pytest.raises(ContractError, match=f"Mine.price.*{message}"):
        colgen.solve(with_oracle(price))


def test_forgetting_phase_one():
    with pytest.raises(ContractError, match=r"request\.cost_weight"):
        colgen.solve(with_oracle(lambda r, c: best_of(c.costs - c.dot(r.duals), c, "bound"), started=0))


def test_a_bound_above_the_objective():
    problem = covering()
    problem.dual_start = lambda: colgen.DualStart(duals=np.zeros(25), bound=99)
    with pytest.raises(ContractError, match="the bound 99 is above the objective 25") as caught:
        colgen.solve(problem)
    assert caught.value.partial_result.bound == -np.inf


def test_an_exception_keeps_its_traceback_and_the_partial_result():
    def fails_later(request, columns):
        if len(request.pool) > 12:
            raise KeyError("mine")
        return ListOracle(columns).price(request)

    problem = with_oracle(fails_later)
    with pytest.raises(KeyError) as caught:
        colgen.solve(problem, strategy="textbook")
    assert traceback.extract_tb(caught.tb)[-1].name == "fails_later"
    assert caught.value.partial_result.status == "error"
    assert caught.value.partial_result.objective < 8
    problem.assert_feasible(caught.value.partial_result)


def test_the_exact_oracle_runs_only_when_the_heuristic_fails():
    problem = covering()
    heuristic, exact = ListOracle(problem.columns.take(np.arange(400)), proves=False), problem.chain[0]
    problem.chain = [heuristic, exact]
    result = colgen.solve(problem, strategy="textbook")
    assert result.objective == pytest.approx(problem.reference()[1])
    assert 0 < len(exact.requests) < len(heuristic.requests) / 2
    assert all(
        request.reduced_costs(heuristic.columns).min() >= -request.tolerance for request in exact.requests
    )
    assert result.history[0].bound == -np.inf


def test_an_oracle_may_reuse_its_buffers():
    rows, key = np.zeros((1, 1), dtype=np.int32), np.zeros(1, dtype=int)

    def reuse(request, _):
        rows[0] = key[0] = request.duals.argmax()
        return PricingResult(Columns.from_sets(0.5, rows, key))

    assert sorted(dict(colgen.solve(with_oracle(reuse), strategy="textbook").answer)) == list(range(8))


class Flipped(colgen.HighsMaster):
    def solve(self, time_limit):
        solution = super().solve(time_limit)
        return solution if solution.duals is None else dataclasses.replace(solution, duals=-solution.duals)


class Forgetful(colgen.HighsMaster):
    def set_costs(self, costs, own_weight):
        pass


class Deaf(colgen.HighsMaster):
    def add(self, columns, lower, upper):
        super().add(columns, lower, np.where(columns.keys < 25, upper, 0))


def test_a_masters_wrong_dual_sign():
    with pytest.raises(ContractError, match=r"Flipped.*wrong dual sign"):
        colgen.solve(covering(), strategy=colgen.Strategy(master=Flipped()))
    with pytest.raises(ContractError, match="wrong dual sign"):
        check_master(Flipped())
    with pytest.raises(ContractError, match="after set_costs"):
        check_master(Forgetful())


def test_a_master_that_ignores_its_columns_ends_the_run():
    result = colgen.solve(covering(), strategy=colgen.Strategy(master=Deaf()))
    assert result.status == "stalled"
    assert "already has" in result.message


@pytest.mark.parametrize(
    "master", [colgen.HighsMaster(), colgen.DenseMaster(), colgen.PyomoMaster()], ids=repr
)
def test_the_masters_pass_the_public_check(master):
    check_master(master)


@pytest.mark.parametrize("seed", range(15))
def test_a_sound_oracle_passes(seed):
    problem = random_lp(seed)
    check_oracles(problem, problem.columns)


@pytest.mark.parametrize(
    ("price", "message"),
    [
        (lambda r, c: ListOracle(c.take(np.arange(40))).price(r), "missed the column"),
        (
            lambda r, c: PricingResult(Columns.from_sets(0.1, [range(8)])),
            "a column that the problem doesn't have",
        ),
        (
            lambda r, c: PricingResult(c.take([0]), bound=r.reduced_costs(c).min()),
            "but the full LP is optimal",
        ),
    ],
)
def test_brute_force_catches_what_a_run_cannot(price, message):
    problem = with_oracle(price)
    with pytest.raises(ContractError, match=message):
        check_oracles(problem, problem.columns)


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"maximize": True}, "spell it maximise"),
        ({"max_total": 1.0, "min_cost": 0.0}, "enforce nothing"),
        ({"integer_objective": True}, "sets integer_objective, but"),
    ],
)
def test_untrue_facts_about_a_problem(facts, message):
    problem = covering()
    vars(problem).update(facts)
    with pytest.raises(ContractError, match=message):
        solve_integer(problem)


def by_block(second, sign=1, **facts):
    """Rows 0 and 1, with one oracle for the columns {0} and {1}, or {0} alone, and one for {0, 1}."""
    problem = Listed(
        sign * np.array([10, 10, 1]), [[1, 0, 1], [0, 1, 1]], np.ones(2), np.inf, maximise=sign < 0
    )
    problem.chain = [ListOracle(problem.columns.take(which)) for which in (range(1 + second), [2])]
    vars(problem).update(facts)
    return problem


@pytest.mark.parametrize("second", [True, False], ids=["false optimum", "false infeasibility"])
@pytest.mark.parametrize("facts", [{}, {"max_total": 2.0}, {"min_cost": 1.0}, {"sign": -1}], ids=str)
def test_one_exact_oracle_per_block(second, facts):
    with pytest.raises(ContractError, match="ByBlock") as caught:
        colgen.solve(by_block(second, **facts))
    assert np.isinf(caught.value.partial_result.bound)
    problem = by_block(second, **facts)
    problem.chain = [ByBlock(problem.chain)]
    result = colgen.solve(problem)
    assert (result.status, abs(result.objective)) == ("optimal", pytest.approx(1))


def test_a_total_for_all_blocks_is_not_asked_of_each():
    problem = Listed([1, 5, 9], [[1, 1, 1]], [1], [1])
    problem.chain = [ByBlock([ListOracle(problem.columns.take(which)) for which in ([0], [1, 2])])]
    problem.min_total = problem.max_total = 1.0
    problem.start = lambda: problem.columns.take([2])
    problem.dual_start = lambda: colgen.DualStart(duals=np.array([-9.0]))
    result = colgen.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1))
    assert max(step.bound for step in result.history) <= 1 + 1e-9


def test_a_refuted_bound_does_not_stay_in_the_checkpoint(tmp_path):
    for _ in range(2):
        with pytest.raises(ContractError, match="ByBlock"):
            colgen.solve(by_block(True), checkpoint=colgen.Checkpoint(tmp_path / "run.ckpt", interval=0))


def test_oracles_are_heard_when_the_proof_comes_as_time_runs_out():
    class Late(ListOracle):
        def price(self, request):
            time.sleep(request.deadline.remaining + 0.01)
            return super().price(request)

    problem = by_block(True, started=2)
    problem.chain[0] = Late(problem.chain[0].columns)
    with pytest.raises(ContractError, match="ByBlock"):
        colgen.solve(problem, strategy="textbook", time_limit=2)
