import json
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import colgen
from colgen.testing import check_oracles
from problems import cutting_stock
from problems.cutting_stock.arc_flow import ArcBranching
from strategies import solve_integer
from tests.listed import Listed
from tests.problems.cutting_stock.reference import all_patterns, random_order


def assert_cuts_exactly(patterns, widths, demands, capacity):
    cut, wanted = Counter(), Counter()
    for count, pieces in patterns:
        assert sum(Fraction(str(piece)) for piece in pieces) <= Fraction(str(capacity))
        for piece in pieces:
            cut[float(piece)] += count
    for width, demand in zip(widths, demands, strict=True):
        wanted[float(width)] += demand
    assert cut == wanted


def pairs(result):
    return [(pattern.count, pattern.widths) for pattern in result.patterns]


@given(st.integers(0, 10**6))
def test_against_the_lp_and_mip_over_all_patterns(seed):
    widths, demands, capacity = random_order(seed)
    patterns = all_patterns(widths, demands, capacity)
    whole = Listed(np.ones(len(patterns)), patterns.T, demands, np.inf)
    result, lp = cutting_stock.solve(widths, demands, capacity=capacity), whole.reference()[1]
    assert result.lp_bound == pytest.approx(lp, rel=1e-7)
    assert all(0 < step.bound <= lp + 1e-7 for step in result.history if step.phase == 2)
    assert (result.status, result.objective) == ("optimal", round(whole.reference(integer=True)[1]))
    assert_cuts_exactly(pairs(result), widths, demands, capacity)


def test_the_oracle_passes_the_public_check():
    widths, demands, capacity = random_order(5)
    every = colgen.Columns.from_matrix(1, all_patterns(widths, demands, capacity).T)
    check_oracles(cutting_stock.CuttingStock(widths, demands, capacity=capacity), every)


NAMES = ["t60_00", "t120_00", "t501_00", "u120_00", "u120_00.bpp", "u250_00", "u1000_00"]
NAMES = [
    *(f"Falkenauer_{n}" for n in NAMES),
    "Hard28_BPP13",
    "Hard28_BPP14",
    "Waescher_TEST0005",
    "Waescher_TEST0022",
]


@pytest.mark.parametrize("name", NAMES)
def test_public_instances(data, cli, name):
    path = data.DATA / "cutting-stock" / f"{name}.txt"
    code, out, _ = cli("cutting-stock", path, "--json", "--node-limit", 20)
    result, lp = json.loads(out), data.expected()["cutting-stock"][name.removesuffix(".bpp") + ".txt"]
    _, (capacity,), *items = [list(map(int, line.split())) for line in path.read_text().splitlines()]
    plan = [(pattern["count"], pattern["widths"]) for pattern in result["patterns"]]
    assert_cuts_exactly(plan, [item[0] for item in items], [(*item, 1)[1] for item in items], capacity)
    assert (code, result["lp_bound"]) == (0, pytest.approx(lp, rel=1e-6))
    assert sum(count for count, _ in plan) == result["objective"] <= math.ceil(lp) + ("_u" not in name)
    assert (result["status"] == "optimal") == (result["objective"] == result["lower_bound"])


def test_decimals_are_exact():
    assert cutting_stock.solve([0.1], [3], capacity=0.3).patterns == (
        cutting_stock.Pattern(count=1, widths=(0.1,) * 3, waste=0),
    )
    assert cutting_stock.solve(["0.500000000001", 0.5], capacity=1).objective == 2


def test_a_huge_capacity():
    rng = np.random.default_rng(0)
    widths, demands = rng.integers(10**8, 5 * 10**8, 25), rng.integers(1, 30, 25)
    result = cutting_stock.solve(widths, demands, capacity=1e9)
    assert result.status == "optimal"
    assert_cuts_exactly(pairs(result), widths, demands, 10**9)


def test_no_time_still_gives_a_plan_and_a_bound():
    widths, demands = [45, 36, 31, 14], [97, 610, 395, 211]
    result = cutting_stock.solve(widths, demands, capacity=100, time_limit=0)
    assert (result.status, result.lower_bound) == ("time_limit", 416)
    assert_cuts_exactly(pairs(result), widths, demands, 100)


@pytest.mark.parametrize(
    ("widths", "demands", "capacity", "message"),
    [
        ([5, 12], None, 10, "item 1: width 12 is more than the roll's capacity of 10"),
        ([5, 0], None, 10, "item 1: width is 0"),
        ([math.nan], None, 10, "item 0: width is nan"),
        ([5], [1.5], 10, "demand is 1.5"),
        ([5], [1, 2], 10, "1 widths but 2 demands"),
        ([5], [0], 10, "nothing is ordered"),
        ([5], None, -1, "must be positive"),
        ([1], [10**6], 10**9, "a roll could hold"),
        ([1], [10**10], 2, "past the limit"),
        ([1e-30, 1], None, 1, "18 digits"),
    ],
)
def test_bad_orders(widths, demands, capacity, message):
    with pytest.raises(colgen.InputError, match=message):
        cutting_stock.solve(widths, demands, capacity=capacity)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("2\n10\n6 1\n2.5 3\n", []),
        ("\ufeff4\r\n10\r\n\r\n2.5\r\n6\r\n2.5\r\n2.5", []),
        ("Width (m);Qty\n6;1\n2,5;3\n", ["--capacity", "10"]),
        ("demand,name,width\n1,a,6\n2,b,2.5\n1,c,2.50\n0,d,99\n", ["--capacity", "10"]),
        ("6 1\n2.5 3\n", ["--capacity", "10"]),
        ("6\n2.5\n2.5\n2.5\n", ["--capacity", "10"]),
        ("n,w,price\n1,6,7\n3,2.5,8\n", ["--capacity", "10", "--width", "w", "--demand", "n"]),
    ],
)
def test_file_forms(cli, tmp_path, text, flags):
    (tmp_path / "order.txt").write_text(text, encoding="utf-8", newline="")
    result = json.loads(cli("cutting-stock", tmp_path / "order.txt", "--json", *flags)[1])
    assert_cuts_exactly([(p["count"], p["widths"]) for p in result["patterns"]], [6, 2.5], [1, 3], 10)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("3\n10\n6 1\n2 3\n", [], "announces 3 items here, but 2 follow"),
        ("2\n10\n6 1\n12 3\n", [], "line 4: width 12 is more than"),
        ("2\n10\n6 1\n2\n", [], "line 4: 1 entries"),
        ("2\n10\n6\n2\n", ["--capacity", "10"], "may be a BPPLIB file or a list of widths"),
        ("2\n10\n6,5\n2,5\n", [], "commas"),
        ("width,demand\n6,1\n", [], "--capacity"),
        ("a,b\n6,1\n", ["--capacity", "10"], "--width and --demand"),
    ],
)
def test_file_errors(cli, tmp_path, text, flags, message):
    (tmp_path / "order.txt").write_text(text)
    code, _, err = cli("cutting-stock", tmp_path / "order.txt", *flags)
    assert code == 2
    assert message in err


@pytest.mark.parametrize("seed", range(25))
def test_the_tree_alone_is_exact(seed):
    widths, demands, capacity = random_order(seed)
    patterns = all_patterns(widths, demands, capacity)
    problem = cutting_stock.CuttingStock(widths, demands, capacity=capacity)
    problem.integer_objective = False  # without rounding, only branching can close the gap
    result = solve_integer(
        problem, heuristics=(), branching=ArcBranching(problem.order.widths), node_limit=60
    )
    optimum = Listed(np.ones(len(patterns)), patterns.T, demands, np.inf).reference(integer=True)[1]
    assert result.bound - 1e-6 <= optimum <= result.objective + 1e-6
    assert result.status in ("optimal", "node_limit")
    if result.solution is not None:
        cuts = result.solution.columns.matrix(len(widths))
        assert (cuts @ result.solution.values >= demands).all()
        assert (widths @ cuts <= capacity).all()


def test_an_optimum_above_the_rounded_up_bound():
    widths, demands, capacity = [15, 10, 6], [3, 5, 9], 30
    patterns = all_patterns(np.array(widths), demands, capacity)
    optimum = Listed(np.ones(len(patterns)), patterns.T, demands, np.inf).reference(integer=True)[1]
    result = cutting_stock.solve(widths, demands, capacity=capacity)
    assert (result.status, result.objective, result.lower_bound) == ("optimal", optimum, optimum)
    assert math.ceil(result.lp_bound) == optimum - 1
