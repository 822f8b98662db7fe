import itertools

import numpy as np
import pytest

import colgen
from colgen import Columns, ContractError, InputError, PricingResult
from strategies import BranchingRule, ByBlock, Diving, RestrictedMip, compare, solve_each, solve_integer
from tests.listed import ByValue, Listed, ListOracle, RyanFoster, covering, partitioning

TRIANGLE = [1, 1, 1], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], np.ones(3), np.inf


class Silent(BranchingRule):
    def branch(self, solution):
        return []


@pytest.mark.parametrize("heuristics", [[RestrictedMip()], [Diving()], []], ids=repr)
def test_an_answer_lists_only_columns_in_use(heuristics):
    branched = 0
    for seed in range(15):
        problem = partitioning(seed)
        result = solve_integer(problem, branching=RyanFoster(), heuristics=heuristics)
        assert (result.status, result.objective) == (
            "optimal",
            pytest.approx(problem.reference(integer=True)[1]),
        )
        assert {value for _, value in result.answer} == {1}
        branched += result.lp.objective < result.objective - 1e-6
    assert branched > 2


@pytest.mark.parametrize("stop", [{"time_limit": 0}, {"callback": lambda step: True}])
def test_a_feasible_start_is_the_first_solution(stop):
    result = solve_integer(covering(), **stop)
    assert (result.objective, len(result.answer)) == (25, 25)


def test_a_start_may_need_whole_amounts():
    problem = Listed([1, 1, 1], [[2, 0, 2], [0, 3, 2]], [7, 7], np.inf, started=2)
    result = solve_integer(problem, heuristics=[], callback=lambda step: True)
    assert result.status == "stopped"
    problem.assert_feasible(result)


def test_the_start_is_fetched_once_and_ctrl_c_in_it_ends_the_run():
    problem, calls = covering(), []
    start, problem.start = problem.start, lambda: calls.append(1) or start()
    solve_integer(problem, heuristics=[])
    assert len(calls) == 1

    def interrupt():
        raise KeyboardInterrupt

    problem.start = interrupt
    assert solve_integer(problem).status == "interrupted"


def test_fractional_values_pass_with_a_warning_unless_declared(recwarn):
    rule = Silent()
    with pytest.warns(UserWarning, match="Silent.branch gave no decision.*fractional_values"):
        assert solve_integer(Listed(*TRIANGLE), branching=rule).objective == pytest.approx(1.5)
    rule.fractional_values = True
    assert solve_integer(Listed(*TRIANGLE), branching=rule).status == "optimal"
    assert not recwarn


def test_an_oracle_that_ignores_decisions_is_named():
    class Heedless(ListOracle):
        def allowed(self, request):
            return self.columns

    messages = set()
    for seed in range(15):
        problem = partitioning(seed)
        problem.chain = [Heedless(problem.columns)]
        result = solve_integer(problem, branching=RyanFoster(), heuristics=[])
        assert result.bound <= problem.reference(integer=True)[1] + 1e-6
        messages.add(result.message)
    messages.discard("a proven bound closes the gap")
    assert messages
    assert all("Heedless.price returns columns that a decision forbids" in message for message in messages)


def test_an_oracle_that_ignores_decision_duals_is_named():
    class Plain(ListOracle):
        def price(self, request):
            reduced_costs = request.cost_weight * self.columns.costs - self.columns.dot(request.duals)
            return PricingResult(self.columns.take([reduced_costs.argmin()]), bound=reduced_costs.min())

    problem = Listed(*TRIANGLE)
    assert solve_integer(problem, branching=ByValue(), heuristics=[]).objective == 2
    problem.chain = [Plain(problem.columns)]
    with pytest.raises(
        ContractError, match=r"Plain\.price gave a bound without reading request\.decision_duals"
    ):
        solve_integer(problem, branching=ByValue(), heuristics=[])


def test_one_oracle_per_block_is_caught_inside_the_tree():
    sets = [*itertools.combinations(range(3), 2), (0,), (1,), (2,), (0, 1, 2)]
    every = Columns.from_sets([2, 2, 2, 9, 9, 9, 3.5], sets, np.arange(7))
    problem = Listed(every.costs, every.matrix(3).toarray(), np.ones(3), np.ones(3))
    problem.chain = [ListOracle(every.take(range(6))), ListOracle(every.take([6]))]
    with pytest.raises(ContractError, match="ByBlock"):
        solve_integer(problem, branching=RyanFoster(), heuristics=[])
    problem.chain = [ByBlock(problem.chain)]
    assert solve_integer(problem, branching=RyanFoster(), heuristics=[]).objective == 3.5


def with_oracles(*oracles):
    problem = covering()
    problem.chain = list(oracles)
    return problem


class ByClass(BranchingRule):
    def branch(self, solution):
        return [colgen.Decision]


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: colgen.solve(Listed), "Listed"),
        (lambda: colgen.solve(with_oracles(ListOracle)), "ListOracle"),
        (lambda: colgen.solve(covering(), strategy=colgen.Strategy), "Strategy"),
        (lambda: colgen.solve(covering(), checkpoint=colgen.Checkpoint), "Checkpoint"),
        (lambda: solve_integer(Listed), "Listed"),
        (lambda: solve_integer(covering(), branching=Silent), "Silent"),
        (lambda: solve_integer(covering(), branching=ByClass()), "Decision"),
        (lambda: solve_integer(covering(), heuristics=[Diving]), "Diving"),
        (lambda: ByBlock([ListOracle]), "ListOracle"),
        (lambda: compare(Listed, ["auto"]), "Listed"),
        (lambda: solve_each(abs, [1], executor=pytest.importorskip("distributed").Client), "Client"),
    ],
)
def test_a_class_in_place_of_an_object(call, name):
    with pytest.raises(
        (InputError, ContractError), match=rf"is the class {name}, not an object of it; write {name}\("
    ):
        call()
