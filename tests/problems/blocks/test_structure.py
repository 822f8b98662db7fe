"""Identical blocks, pricing by structure, detection, the shortcut and duals."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.sparse import csr_array

from examples import generalised_assignment, lot_sizing, multicommodity_flow
from problems import blocks
from problems.blocks.pricing import listing
from problems.blocks.pricing.knapsacks import knapsack_form
from tests.problems.blocks.test_blocks import assert_agrees, random_model, undecomposed


def copies(seed, shape, odd=None):
    """Four copies of a block, each with its variables and rows in another order.

    `odd` changes one number of the last.
    """
    rng, model, size = np.random.default_rng(seed), pyo.ConcreteModel(), 6
    most = 1 if seed % 2 else 3
    numbers = {
        "weight": rng.integers(3, 9, size) / rng.choice([1, 4]),
        "second": rng.integers(-3, 6, size) + 0.5,
        "cost": rng.integers(0, 4, size) * 1.0,
        "link": np.ones(size),
        "bound": np.full(size, most * 1.0),
        "side": np.array([4.0]),
    }
    continuous = shape == "mixed"
    model.x = pyo.Var(
        range(4), range(size), domain=lambda _, k, j: pyo.Reals if continuous and j == 0 else pyo.Integers
    )
    model.y, model.part, cost, links = (
        pyo.Var(range(4), domain=pyo.Binary),
        pyo.Block(range(4)),
        0,
        [0] * size,
    )
    for k, part in model.part.items():
        own, order = {name: values.copy() for name, values in numbers.items()}, rng.permutation(size).tolist()
        if odd and k == 3:
            own[odd][0] += 1 if odd == "bound" else 1e-9
        rows = [
            sum(own["weight"][j] * model.x[k, j] for j in order)
            <= 0.45 * most * numbers["weight"].sum() * model.y[k]
        ]
        if shape == "linked":
            rows += [model.x[k, j] <= most * model.y[k] for j in order]
        elif shape != "knapsack":
            rows.append(sum(own["second"][j] * model.x[k, j] for j in order) <= own["side"][0] * most)
        part.rows = pyo.ConstraintList()
        for place in rng.permutation(len(rows)):
            part.rows.add(rows[place])
        for j in order:
            model.x[k, j].bounds = (0, own["bound"][j])
            cost, links[j] = cost + own["cost"][j] * model.x[k, j], links[j] + own["link"][j] * model.x[k, j]
    demands = rng.integers(1, most + 2, size) if most > 1 else np.ones(size)
    model.links = pyo.Constraint(
        range(size), rule=lambda _, j: links[j] == demands[j] if seed % 4 < 2 else links[j] >= demands[j]
    )
    sense = -1 if seed % 3 == 0 else 1
    model.goal = pyo.Objective(expr=sense * (cost + 10.5 * sum(model.y.values())), sense=sense)
    return model


@pytest.mark.parametrize(
    ("shape", "method"),
    [
        ("knapsack", "set-up knapsack"),
        ("linked", "set-up knapsack"),
        ("two rows", "listing"),
        ("mixed", "HiGHS"),
    ],
)
def test_identical_blocks_are_priced_once_and_equal_highs(shape, method):
    results = [
        assert_agrees(copies(seed, shape), shortcut=False) for seed in range(6 if shape == "mixed" else 20)
    ]
    assert all(result.method.endswith(f"merged into 1 kind; priced by {method}") for result in results[1::2])
    assert sum(result.nodes > 0 for result in results) > 1


def test_boxes_are_exact_under_highs_too(monkeypatch):
    monkeypatch.setattr(listing, "_MOST_VARIABLES", 0)
    for seed in range(4):
        assert "HiGHS" in assert_agrees(copies(seed, "two rows"), shortcut=False).method


@pytest.mark.parametrize("odd", ["weight", "second", "cost", "link", "bound", "side"])
def test_blocks_that_differ_in_one_number_are_not_merged(odd):
    assert "into 2 kinds" in blocks.solve(copies(1, "two rows", odd), node_limit=0).method
    if odd != "link":
        assert_agrees(copies(1, "two rows", odd), shortcut=False)


def test_like_variables_dont_hide_a_match():
    model = pyo.ConcreteModel()
    model.x, model.part = pyo.Var(range(3), range(6), domain=pyo.Binary), pyo.Block(range(3))
    for k, part in model.part.items():
        ring = np.random.default_rng(k).permutation(6).tolist()
        part.rows = pyo.Constraint(
            range(6), rule=lambda _, j, k=k, r=ring: model.x[k, r[j]] + model.x[k, r[j - 1]] <= 1
        )
    model.link = pyo.Constraint(expr=sum(model.x.values()) <= 7.5)
    model.goal = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    assert "1 kind" in assert_agrees(model, shortcut=False).method


@pytest.mark.parametrize("seed", range(150))
def test_a_recognised_knapsack_has_the_same_points(seed):
    rng = np.random.default_rng(seed)
    matrix = np.array(
        [
            [*rng.integers(1, 5, 3), rng.choice([-6, 0, 2])],
            [rng.integers(1, 3), 0, 0, -2],
            [0, 1, rng.random() < 0.1, -1],
        ]
    )
    signs, upper = rng.choice([1.0, -1.0], 3), np.array([2.0, 2, 1, 1])
    sides = np.sort([signs * rng.integers(0, 4, 3), -signs * np.inf], axis=0)
    form = knapsack_form(csr_array(matrix * signs[:, None]), *sides, np.zeros(4), upper)
    assert (form is None) == bool(matrix[2, 2])
    for x in map(np.array, itertools.product(*(range(int(most) + 1) for most in upper)) if form else ()):
        feasible = ((sides[0] <= signs * (matrix @ x)) & (signs * (matrix @ x) <= sides[1])).all()
        assert feasible == (form.weights @ x <= form.capacities[x[3]] and (x <= form.most[x[3]]).all())


@pytest.mark.parametrize("seed", range(12))
def test_fixing_by_reduced_costs_keeps_the_optimum(seed):
    costs, weights, capacities = generalised_assignment.synthetic("CDE"[seed % 3], 4, 20, seed)
    model = generalised_assignment.build(costs + (seed % 2) * 0.37 * weights, weights * 1.5, capacities * 1.6)
    model.cost.sense = [1, -1][seed % 4 // 2]
    assert assert_agrees(model, shortcut=False).method.endswith("priced by knapsack")


def flat(model):
    """The same model, with no sub-blocks and with names that tell nothing."""
    model, plain = model.clone(), pyo.ConcreteModel()
    plain.x, plain.rows = pyo.Reference(list(model.component_data_objects(pyo.Var))), pyo.ConstraintList()
    for row in model.component_data_objects(pyo.Constraint):
        plain.rows.add(row.expr)
    plain.goal, plain.__dict__["source"] = (
        pyo.Objective(expr=next(model.component_data_objects(pyo.Objective)).expr),
        model,
    )
    return plain


@pytest.mark.parametrize(
    ("model", "count"),
    [
        (generalised_assignment.build(*generalised_assignment.synthetic("C", 4, 12)), 4),
        (generalised_assignment.build(*generalised_assignment.synthetic("C", 12, 4)), 12),
        (lot_sizing.build(5, 3)[0], 5),
        (multicommodity_flow.build(), 5),
        (copies(1, "linked"), 4),
    ],
)
def test_blocks_are_detected_by_their_form(model, count):
    result, (verdict, optimum) = blocks.solve(flat(model)), undecomposed(model)
    assert (result.blocks, result.status) == (count, verdict)
    assert optimum is None or result.objective == pytest.approx(optimum)
    assert "detected" in result.method


@pytest.mark.parametrize("integers", [False, True])
def test_a_model_without_structure_is_solved_whole(integers):
    for seed in range(100, 112):
        model = random_model(seed, integers)
        model.del_component("part")
        assert "no useful structure" in assert_agrees(model).method


def test_the_shortcut_says_so_and_can_be_turned_off():
    quick, full = (blocks.solve(*lot_sizing.build(3, 4), shortcut=shortcut) for shortcut in (True, False))
    assert "compact" in quick.message
    assert "compact" not in full.message
    assert (quick.objective, quick.lp_bound) == pytest.approx((full.objective, full.lp_bound))


def test_an_early_stop_has_an_answer_and_the_compact_bound():
    model = generalised_assignment.build(*generalised_assignment.synthetic("D", 5, 40))
    result = blocks.solve(model, callback=lambda step: True)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    assert undecomposed(model)[1] <= result.bound < result.objective < math.inf
    assert result.lp_bound == -math.inf


def test_an_lps_duals_prove_its_optimum():
    solved = 0
    for seed in range(25):
        model = random_model(seed, integers=False)
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        if (result := blocks.solve(model)).status != "optimal":
            assert not model.dual
            continue
        rows = list(model.component_data_objects(pyo.Constraint))
        sides = [row.lb if model.dual[row] * model.goal.sense > 0 else row.ub for row in rows]
        model.goal.expr -= sum(
            model.dual[row] * (row.body - side)
            for row, side in zip(rows, sides, strict=True)
            if abs(model.dual[row]) > 1e-9
        )
        for row in rows:
            row.deactivate()
        model.any = pyo.Constraint(expr=sum(model.x.values()) <= 1e4)  # HiGHS needs a row
        model.del_component("dual")
        assert undecomposed(model) == ("optimal", pytest.approx(result.objective, abs=1e-6))
        solved += 1
    assert solved > 5
