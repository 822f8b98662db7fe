import functools
import itertools

import numpy as np
import pytest

import colgen
from colgen import Columns, ContractError, InputError, Solution
from colgen.testing import check_rule, check_separator
from strategies import (
    BranchingRule,
    RowPair,
    RyanFoster,
    Separator,
    SubsetRow,
    SubsetRowCuts,
    SumBound,
    SumBranching,
    solve_integer,
)
from tests.listed import Listed, ListOracle
from tests.strategies.integer.sets import OddCover, OddCovers, hard, itself, pairs, set_problem

pytestmark = pytest.mark.usefixtures("simplex_at_any_size")


class Released(colgen.HighsMaster):
    """It keeps its own count, which changes in place would spoil."""

    def load(self, rows):
        super().load(rows)
        self.count = len(rows)

    def add(self, columns, lower, upper):
        assert columns.rows.max(initial=0) < self.count
        super().add(columns, lower, upper)


MASTERS = [
    colgen.HighsMaster(),
    colgen.DenseMaster(),
    colgen.InteriorMaster(),
    colgen.PyomoMaster(),
    Released(),
]
RULES = {
    "ryan-foster": RyanFoster(),
    "count, ryan-foster": [SumBranching(), RyanFoster()],
    "pairs, columns": [SumBranching(pairs), SumBranching(lambda key: [("column", key)])],
}
CUTS = {
    "none": [],
    "subset rows": [SubsetRowCuts()],
    "odd covers": [OddCovers()],
    "both": [SubsetRowCuts(), OddCovers()],
}
MIXES = [
    *itertools.product(["partitioning"], RULES, CUTS),
    *itertools.product(["packing"], ["pairs, columns"], ["none", "subset rows"]),
    *itertools.product(["covering"], ["pairs, columns"], ["none", "odd covers"]),
]


@functools.cache
def with_a_gap(kind):
    optima = (
        (seed, *(set_problem(kind, seed).reference(integer=i)[1] for i in (True, False)))
        for seed in itertools.count()
    )
    return list(itertools.islice(((seed, whole) for seed, whole, lp in optima if abs(whole - lp) >= 1), 4))


@pytest.mark.parametrize("master", MASTERS, ids=lambda master: type(master).__name__)
@pytest.mark.parametrize(("kind", "rule", "cuts"), MIXES)
def test_every_mix_equals_the_milp(master, kind, rule, cuts):
    strategy = colgen.Strategy.of("auto").replace(master=master)
    cases = with_a_gap(kind)[: 1 if isinstance(master, colgen.PyomoMaster) else 4]
    for (seed, optimum), depth in zip(cases, (0, 10, 0, 10), strict=False):
        problem, parts = set_problem(kind, seed), {"branching": RULES[rule], "separators": CUTS[cuts]}
        result = solve_integer(
            problem, strategy=strategy, heuristics=[], strong_branching_depth=depth, **parts
        )
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
        problem.assert_feasible(result)
        assert depth or result.nodes or result.history[-1].cuts  # strong branching may settle the root


def test_cuts_alone_raise_the_bound_and_none_is_held_twice():
    problem = hard(0)
    result = solve_integer(problem, separators=[SubsetRowCuts(), SubsetRowCuts()], heuristics=[])
    assert result.lp.objective + 0.3 < result.bound <= problem.reference(integer=True)[1]
    held = [request.decisions for request in problem.chain[0].requests]
    assert all(len(set(cuts)) == len(cuts) for cuts in held)
    assert len(held[-1]) == result.history[-1].cuts > 0


def test_slack_cuts_age_out_and_come_back_from_the_pool():
    problem = hard()
    solve_integer(
        problem, separators=[SubsetRowCuts()], branching=RyanFoster(), heuristics=[], strong_branching_depth=0
    )
    nodes = [
        [one for one in request.decisions if isinstance(one, SubsetRow)]
        for request in problem.chain[0].requests
    ]
    spells = (
        [held for held, _ in itertools.groupby(id(cut) in map(id, cuts) for cuts in nodes)]
        for cut in nodes[20]
    )
    assert any(spell.count(True) > 1 for spell in spells)


def test_rounds_end_when_they_tail_off():
    class Slight(OddCover):
        def coefficients(self, columns):
            return columns.costs

    class Endless(Separator):
        calls = 0

        def separate(self, solution):
            self.calls, cut = self.calls + 1, Slight(())
            cut.lower = solution.columns.costs @ solution.values + 1e-3
            return [cut]

    solve_integer(hard(), separators=[endless := Endless()], heuristics=[])
    assert endless.calls == 3


@pytest.mark.parametrize("seed", range(20))
def test_subset_rows_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    matrix, values = rng.choice([0, 0, 0, 0, 1, 1, 2], (4, 5)), rng.uniform(0.05, 0.45, 5)
    sums = {
        rows: matrix[list(rows)].sum(axis=0) // 2 @ values for rows in itertools.combinations(range(4), 3)
    }
    linked = (matrix @ matrix.T > 0) * 1
    wanted = {
        rows for rows, total in sums.items() if total > 1.02 and linked[np.ix_(rows, rows)].all(axis=1).any()
    }
    found = SubsetRowCuts().separate(Solution(columns=Columns.from_matrix(0, matrix), values=values))
    assert {cut.rows for cut in found} == wanted


@pytest.mark.parametrize(
    ("kind", "parts", "message"),
    [
        (
            "covering",
            {"branching": RyanFoster()},
            "RyanFoster is valid only on rows that are = 1, but row 0 runs from 1 to inf",
        ),
        ("packing", {"branching": RyanFoster()}, "row 0 runs from -inf to 1"),
        ("covering", {"separators": [SubsetRowCuts()]}, "SubsetRowCuts is valid only"),
        ("partitioning", {"branching": RyanFoster(rows=[0, 9])}, "row 9, but the rows are 0 to 8"),
        ("partitioning", {"branching": [RyanFoster]}, "is the class RyanFoster"),
        ("partitioning", {"separators": [RyanFoster()]}, "separate method"),
        ("partitioning", {"node_order": "depth"}, "depth-first"),
    ],
)
def test_invalid_parts_are_refused_at_once(kind, parts, message):
    with pytest.raises(InputError, match=message):
        solve_integer(problem := set_problem(kind, 0), **parts)
    assert not problem.chain[0].requests


def test_ryan_foster_refuses_mixed_rows_a_surplus_and_other_entries():
    triangle = [[1, 1, 0, 1], [0, 1, 1, 0], [1, 0, 1, 0]]
    with pytest.raises(InputError, match="row 2 runs from 1 to inf"):
        solve_integer(Listed([1] * 4, triangle, np.ones(3), [1, 1, np.inf]), branching=RyanFoster())
    surplus = colgen.Variables(Columns.from_matrix(0.0, [0, -1, 0]))
    with pytest.raises(InputError, match="row 1 has an ordinary variable"):
        solve_integer(Listed([1] * 4, triangle, np.ones(3), 1, ordinary=surplus), branching=RyanFoster())
    with pytest.raises(InputError, match="has 2 in row 0"):
        solve_integer(Listed([1, 1], [[2, 1]], [1], [1]), branching=RyanFoster())


def test_a_ready_rule_never_passes_off_a_fractional_solution():
    result = solve_integer(problem := hard(), branching=SumBranching())
    assert result.status == "feasible"
    assert "SumBranching found nothing to branch on" in result.message
    assert result.bound <= round(problem.reference(integer=True)[1]) <= result.objective


def test_decisions_tell_an_oracle_what_it_needs():
    rule = SumBranching(pairs)
    decisions = (
        *(RowPair(rows, True) for rows in [(0, 3), (4, 5), (3, 4)]),
        RowPair((1, 5), False),
        SubsetRow((0, 1, 2)),
        SumBound((0, 1), rule, upper=2),
        SumBound((0, 1), rule, lower=1),
    )
    request = colgen.PricingRequest(duals=np.zeros(6), decisions=decisions, decision_duals=np.arange(7.0))
    assert RyanFoster.groups(request) == ([[0, 3, 4, 5], [1], [2]], [(1, 0)])
    assert SumBranching.duals(request) == {(0, 1): 11}


def small(kind="partitioning"):
    problem = set_problem(kind, 3)
    return problem, problem.columns


def test_the_checks_pass_sound_parts():
    for check, part, kind in [
        (check_rule, RyanFoster(), "partitioning"),
        (check_rule, SumBranching(itself), "packing"),
        (check_separator, SubsetRowCuts(), "packing"),
        (check_separator, OddCovers(), "covering"),
    ]:
        problem, every = small(kind)
        check(problem, part, every)
        assert any(request.decisions for request in problem.chain[0].requests)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda sides: sides[:1], "loses an integer solution"),
        (lambda sides: [*sides, colgen.Decision()] if sides else [], "doesn't cut off"),
        (lambda sides: [], "no decision for the fractional"),
    ],
)
def test_the_check_finds_a_bad_rule(change, message):
    class Bad(BranchingRule):
        def branch(self, solution):
            return change(RyanFoster().branch(solution))

    problem, every = small()
    with pytest.raises(ContractError, match=message):
        check_rule(problem, Bad(), every)


def test_the_checks_find_a_bad_cut_and_a_heedless_oracle():
    class TooDeep(OddCovers):
        cut = type("Deep", (OddCover,), {"lower": 3})

    class Heedless(ListOracle):
        def price(self, request):
            return super().price(colgen.PricingRequest(duals=request.duals, wanted=5))

    problem, every = small()
    with pytest.raises(ContractError, match="loses an integer solution"):
        check_separator(problem, TooDeep(), every)
    problem.chain = [Heedless(every)]
    with pytest.raises(ContractError, match="forbids"):
        check_rule(problem, RyanFoster(), every)
    with pytest.raises(ContractError, match="claims that no reduced cost beats"):
        check_separator(problem, OddCovers(), every)
