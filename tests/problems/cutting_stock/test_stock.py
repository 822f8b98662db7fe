"""Kerf, trim, a most pieces, several kinds of stock, labels and materials."""

import dataclasses
import itertools
import json
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import LinearConstraint, milp

import colgen
from problems import cutting_stock
from problems.cutting_stock import Stock
from problems.cutting_stock.arc_flow import ArcBranching
from problems.cutting_stock.mixed_stock import MixedStock
from problems.cutting_stock.order import in_whole_units
from strategies import solve_integer


def random_job(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 7)
    return {
        "widths": [Fraction(int(eighths), 8) for eighths in rng.integers(60, 420, count)],
        "demands": rng.integers(1, 6, count).tolist(),
        "labels": [f"p{k}" for k in range(count)],
        "materials": rng.choice(["oak", "ash"][: 1 + (seed % 3 == 0)], count).tolist(),
        "kerf": Fraction(int(rng.choice([0, 1, 12])), 8),
        "trim": int(rng.choice([0, 3])),
        "max_pieces": [None, 1, 2, 3, 3][rng.integers(5)],
        "stock": [
            Stock(
                int(rng.integers(45, 125)),
                [None, int(rng.integers(0, 7))][rng.integers(2)],
                [None, int(rng.integers(0, 9)), round(rng.uniform(20, 90), 2)][rng.integers(3)],
            )
            for _ in range(rng.integers(1, 4))
        ],
    }


def fits(job, pieces, length):
    cuts = max(0, len(pieces) - 1)
    return sum(pieces) + cuts * job["kerf"] + job["trim"] <= length and len(pieces) <= (
        job["max_pieces"] or 99
    )


def least_cost(job):
    """Solve a MILP over every pattern of every stock, for each material."""
    total = 0
    for material in set(job["materials"]):
        items = [k for k, own in enumerate(job["materials"]) if own == material]
        widths, demands = ([job[name][k] for k in items] for name in ("widths", "demands"))
        columns, costs = [np.zeros(len(items) + len(job["stock"]))], [0]
        for copies in itertools.product(*(range(demand + 1) for demand in demands)):
            pieces = [width for width, count in zip(widths, copies, strict=True) for _ in range(count)]
            for kind, stock in enumerate(job["stock"]):
                if fits(job, pieces, stock.length):
                    columns.append(np.append(copies, np.eye(len(job["stock"]))[kind]))
                    costs.append(stock.length if stock.cost is None else stock.cost)
        supply = [math.inf if stock.count is None else stock.count for stock in job["stock"]]
        rows = LinearConstraint(np.array(columns).T, demands + [0] * len(supply), demands + supply)
        found = milp(costs, constraints=rows, integrality=np.ones(len(costs)), options={"mip_rel_gap": 0})
        total += found.fun if found.success else math.inf
    return total


@pytest.mark.filterwarnings("ignore:each material", "ignore:some stock")
@pytest.mark.parametrize("seed", range(120))
def test_every_option_against_a_milp_over_all_patterns(seed, cli, tmp_path):
    job = random_job(seed)
    result, least = cutting_stock.solve(**job, node_limit=None), least_cost(job)
    assert result.status == ("optimal" if least < math.inf else "infeasible")
    assert result.objective == pytest.approx(least)
    assert result.lp_bound <= least + 1e-6
    assert all(step.bound <= least + 1e-6 for step in result.history)
    cut = Counter(dict(zip(job["labels"], result.short, strict=False)))
    for pattern in result.patterns:
        items = [job["labels"].index(label) for label in pattern.labels]
        assert fits(job, [job["widths"][item] for item in items], pattern.stock)
        assert pattern.widths == tuple(job["widths"][item] for item in items)
        assert {job["materials"][item] for item in items} == {pattern.material}
        cut.update(pattern.labels * pattern.count)
    assert [cut[label] for label in job["labels"]] == job["demands"]
    cutting_stock.save(result, tmp_path / "plan.json")
    assert dataclasses.asdict(cutting_stock.load(tmp_path / "plan.json")) == dataclasses.asdict(result)
    assert cli("verify", tmp_path / "plan.json")[0] == 0


@pytest.mark.parametrize("seed", range(1, 60, 3))
def test_the_tree_alone_is_exact(seed):
    job = random_job(seed) | {"kerf": 0, "trim": 0}
    wanted = Counter()
    for width, demand in zip(job["widths"], job["demands"], strict=True):
        wanted[width] += demand
    rooms = [Fraction(stock.length) for stock in job["stock"]]
    costs = [Fraction(str(stock.length if stock.cost is None else stock.cost)) for stock in job["stock"]]
    counts = [99 if stock.count is None else stock.count for stock in job["stock"]]
    problem = MixedStock(in_whole_units(wanted, max(rooms)), rooms, counts, costs, job["max_pieces"])
    result = solve_integer(
        problem, heuristics=(), branching=ArcBranching(problem.arc_widths, problem.columns_of)
    )
    assert result.status in ("optimal", "infeasible")
    assert result.objective == pytest.approx(least_cost(job))


@pytest.mark.parametrize(
    ("options", "rolls"),
    [
        ({}, 1),
        ({"kerf": "1/4"}, 1),
        ({"kerf": "0.2501"}, 2),
        ({"kerf": "1/8", "trim": "1/4"}, 1),
        ({"kerf": "1/8", "trim": "5/16"}, 2),
        ({"max_pieces": 1}, 3),
    ],
)
def test_kerf_is_lost_between_pieces_only(options, rolls):
    assert cutting_stock.solve([32], [3], capacity="96 1/2", **options).objective == rolls


def test_too_little_stock_says_what_is_short(cli, tmp_path):
    (tmp_path / "list.csv").write_text("part,length,qty\npost,72,3\nbeam,120,1\npeg,10,2\n")
    code, out, _ = cli("cutting-stock", tmp_path / "list.csv", "--stock", "96:2", "--json")
    result = json.loads(out)
    assert (code, result["status"], result["objective"], result["short"]) == (
        1,
        "infeasible",
        None,
        [1, 1, 0],
    )
    assert result["message"].endswith("2 pieces short: 1 x 72 post, 1 x 120 beam")


def test_a_plan_that_first_fit_misses_is_found_and_never_called_infeasible():
    order = {"widths": [5, 4, 3, 2], "demands": [1, 1, 3, 1], "stock": [(10, 2)]}
    assert cutting_stock.solve(**order).objective == 20
    hurried = cutting_stock.solve(**order, time_limit=0)
    assert (hurried.status, hurried.objective, sum(hurried.short)) == ("time_limit", math.inf, 1)


def test_stock_of_one_material():
    order = {"widths": [40, 40], "materials": ["Oak", "pine"]}
    assert cutting_stock.solve(**order, stock=[96, "41:1:0:oak"]).objective == 96
    with pytest.warns(UserWarning, match="each material gets the whole count"):
        assert cutting_stock.solve(**order, stock=[96, "41:1:0"]).objective == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stock": ["6::9.5", 8]}, "the rest costs its length"),
        ({"capacity": 6, "kerf": "3mm"}, "count in mm here"),
    ],
)
def test_what_is_seldom_meant_gets_a_warning(options, message):
    with pytest.warns(UserWarning, match=message):
        cutting_stock.solve([1.2], [4], **options)


def test_a_mapping_gives_its_demands():
    assert cutting_stock.solve(Counter([30] * 4 + [20] * 2), capacity=96).demands == (4, 2)


def test_a_repeated_capacity_points_to_stock(cli):
    code, _, err = cli(
        "cutting-stock", "examples/synthetic_order.csv", "--capacity", "3", "--capacity", "2.5"
    )
    assert code == 0
    assert "only the last --capacity counts, 2.5; for several lengths, give --stock 3 --stock 2.5" in err


def test_materials_share_the_history_and_resume(tmp_path):
    order = {"widths": [45, 36, 31, 14] * 2, "demands": [97, 610, 395, 211] * 2, "materials": [*"aaaabbbb"]}
    stopped = cutting_stock.solve(
        **order, capacity=100, callback=lambda step: True, checkpoint=tmp_path / "c"
    )
    assert stopped.status == "stopped"
    result = cutting_stock.solve(**order, capacity=100, checkpoint=tmp_path / "c")
    assert (result.status, result.objective, result.history[-1].bound) == ("optimal", 906, 906)
    assert [step.number for step in result.history] == list(range(1, len(result.history) + 1))
    assert (tmp_path / "c.2").exists()


def test_labels_stay_text(tmp_path):
    labels = ["=1+1", "$x^$", "01"]
    result = cutting_stock.solve(
        ["3' 4\"", '23 1/2"', '1/2"'], [1, 2, 1], capacity="8'", kerf='1/8"', labels=labels
    )
    cutting_stock.save(result, tmp_path / "plan.csv")
    cuts = '3\' 4" (=1+1) + 2 x 23 1/2" ($x^$) + 1/2" (01)'
    assert f"from 8': {cuts}, waste 8 1/2\"".replace('"', '""') in (tmp_path / "plan.csv").read_text("utf-8")
    ax = cutting_stock.plot(result, ax=Figure(figsize=(12, 3)).subplots())
    ax.figure.savefig(tmp_path / "plan.png")
    assert " ".join(ax.texts[0].get_text().split()) == f"1 × 8': {cuts.replace(' x ', ' × ')}, waste 8 1/2\""
    assert [bar.get_x() for bar in ax.patches] == [0, 0, 40.125, 63.75, 87.375]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "--capacity"),
        ({"capacity": 9, "stock": [9]}, "either the capacity or the stock"),
        ({"stock": []}, "empty"),
        ({"stock": (9, 2)}, "one kind or several"),
        ({"stock": ["9:1.5"]}, "count of the stock 9 is 1.5"),
        ({"stock": ["9::-1"]}, "can't be negative"),
        ({"stock": ["9:1:1:oak"]}, "material"),
        ({"stock": range(9, 300)}, "limit of 200 kinds"),
        ({"capacity": 9, "kerf": -1}, "the kerf is -1"),
        ({"capacity": 9, "trim": 5}, "capacity of 9, less the trim of 5"),
        ({"capacity": 9, "max_pieces": 0}, "max_pieces is 0"),
        ({"capacity": 9, "labels": ["a", "b"]}, "1 widths but 2 labels"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(colgen.InputError, match=message):
        cutting_stock.solve([5], **options)
