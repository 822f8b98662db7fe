import io
import runpy

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.appsi.solvers import Highs

import colgen
from examples import generalised_assignment, lot_sizing, multicommodity_flow
from problems import blocks


def undecomposed(model):
    """HiGHS's verdict and optimum on the whole model."""

    def run(copy):
        solver = Highs()
        solver.config.load_solution, solver.config.mip_gap, solver.highs_options["presolve"] = False, 0, "off"
        results = solver.solve(copy)
        return results.termination_condition.name, results.best_feasible_objective

    bare = model.clone()
    next(bare.component_data_objects(pyo.Objective)).expr = 0
    if run(bare)[0] != "optimal":
        return "infeasible", None
    verdict, optimum = run(model.clone())
    return ("optimal", optimum) if verdict == "optimal" else ("unbounded", None)


def assert_loaded(model, result):
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        assert constraint.slack() >= -1e-6, constraint.name
    for variable in model.component_data_objects(pyo.Var):
        assert variable.value is None or variable.is_continuous() or variable.value == round(variable.value)
    assert pyo.value(next(model.component_data_objects(pyo.Objective))) == pytest.approx(
        result.objective, abs=1e-6
    )


def assert_agrees(model, *groups, **options):
    verdict, optimum = undecomposed(model)
    result = blocks.solve(model, *groups, **options)
    assert result.status == verdict
    if verdict == "optimal":
        assert (result.objective, result.bound) == pytest.approx((optimum, optimum), rel=1e-6, abs=1e-6)
        assert_loaded(model, result)
    return result


def random_model(seed, integers):
    """Either direction, a constant, ranged rows, a fixed variable, variables in no block, and endless blocks."""
    rng, model = np.random.default_rng(seed), pyo.ConcreteModel()
    whole, centre = rng.random(12) < 0.6 * integers, rng.integers(0, 3, 12)
    model.x = pyo.Var(range(12), domain=lambda _, j: pyo.Integers if whole[j] else pyo.Reals)
    for j in range(12):
        model.x[j].bounds = (
            (-2, 4)
            if whole[j]
            else [(0, 5), (0, None), (None, 3), (None, None)][rng.choice(4, p=[0.5, 0.3, 0.1, 0.1])]
        )
    model.x[0].fix(int(centre[0]))

    def add_rows(rows, variables, count):
        for _ in range(count):
            factors = rng.choice([-3, -2, -1, 1, 2, 3, 5], len(variables))
            middle = int(factors @ centre[variables]) + (rng.random() < 0.04) * 60
            low, high = [
                (None, middle + 1.5),
                (middle - 1.5, None),
                (middle, middle),
                (middle - 1, middle + 2),
            ][rng.integers(4)]
            rows.add((low, sum(int(a) * model.x[j] for a, j in zip(factors, variables, strict=True)), high))

    model.part = pyo.Block(range(3))
    for k, part in model.part.items():
        part.rows = pyo.ConstraintList()
        add_rows(part.rows, [3 * k, 3 * k + 1, 3 * k + 2], rng.integers(1, 3))
    model.links = pyo.ConstraintList()
    add_rows(model.links, list(range(12)), 4)
    costs = rng.integers(-5, 6, 12).tolist()
    model.goal = pyo.Objective(
        expr=7 + sum(c * model.x[j] for j, c in enumerate(costs)), sense=[1, -1][rng.integers(2)]
    )
    return model


def test_random_lps():
    results = [assert_agrees(random_model(seed, integers=False)) for seed in range(40)]
    assert {result.status for result in results} == {"optimal", "infeasible", "unbounded"}
    assert all(r.lp_bound == pytest.approx(r.objective) for r in results if r.status == "optimal")


def test_random_mips():
    results = [assert_agrees(random_model(seed, integers=True)) for seed in range(100, 120)]
    assert sum(result.nodes > 0 for result in results) >= 3


def test_an_optimum_along_a_ray():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var(domain=pyo.NonNegativeReals)
    model.cone = pyo.Constraint(expr=2 * model.x <= 3 * model.y)
    model.link = pyo.Constraint(expr=model.x + model.y <= 10.9)
    model.goal = pyo.Objective(expr=3 * model.x - model.y, sense=pyo.maximize)
    assert assert_agrees(model, [model.cone]).objective == pytest.approx(14)


@pytest.mark.parametrize(("kind", "seed"), [("C", 1), ("D", 2), ("E", 3)])
def test_generalised_assignment(kind, seed):
    model = generalised_assignment.build(*generalised_assignment.synthetic(kind, 4, 24, seed))
    assert_agrees(model, model.agent, oracles=blocks.KnapsackOracle)


def test_highs_and_the_knapsack_prove_the_same_root_bound():
    model = generalised_assignment.build(*generalised_assignment.synthetic("D", 3, 9))
    plain, compiled = (
        blocks.solve(model, oracles=o, node_limit=0).lp_bound for o in (None, blocks.KnapsackOracle)
    )
    assert plain == pytest.approx(compiled)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    assert plain > undecomposed(model)[1] + 1


@pytest.mark.parametrize("seed", range(3))
def test_flow_and_lot_sizing(seed):
    model = multicommodity_flow.build(seed=seed)
    assert assert_agrees(model, linking=model.capacity).blocks == 5
    assert_agrees(*lot_sizing.build(3, 4, seed))


@pytest.mark.parametrize("example", [generalised_assignment, lot_sizing, multicommodity_flow])
def test_the_examples_run_as_scripts(example, capsys):
    runpy.run_path(example.__file__, run_name="__main__")
    assert "optimal" in capsys.readouterr().out


def test_a_node_limit_returns_the_incumbent_with_a_true_gap():
    model, groups = lot_sizing.build()
    optimum, result = undecomposed(model)[1], blocks.solve(model, groups, node_limit=2)
    assert (result.status, result.nodes) == ("node_limit", 2)
    assert result.lp_bound <= result.bound < optimum <= result.objective + 1e-6
    assert_loaded(model, result)


def test_only_values_change(capfd):
    def printed():
        for variable in model.component_data_objects(pyo.Var):
            if not variable.fixed:
                variable.set_value(None)
        model.pprint(text := io.StringIO())
        return text.getvalue().replace("False", "True ").split()  # the stale flags go with the values

    model = random_model(1, integers=False)
    before = printed()
    blocks.solve(model)
    assert model.x[0].fixed
    assert printed() == before
    assert capfd.readouterr() == ("", "")


def test_a_users_heuristic_is_backed_by_highs_and_checked():
    class Constant(colgen.PricingOracle):
        value = 0

        def __init__(self, block):
            self.block = block

        def price(self, request):
            return self.block.offer(request, np.full(len(self.block.variables), self.value))

    model = generalised_assignment.build(*generalised_assignment.synthetic("C", 2, 8))
    assert_agrees(model, oracles={1: Constant})
    Constant.value = 1
    with pytest.raises(colgen.ContractError, match="block 1: an oracle's point breaks"):
        blocks.solve(model, oracles={1: Constant})


def test_contradictory_bounds():
    model = random_model(1, integers=False)
    model.x[4].bounds = (2, 1)
    result = blocks.solve(model)
    assert (result.status, model.x[4].value) == ("infeasible", None)
    assert "x[4]" in result.message


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda m: m.links.add(m.x[1] * m.x[2] <= 1), {}, r"links\[5\] has the nonlinear term"),
        (lambda m: m.part[0].rows.add(m.x[4] <= 9), {}, r"x\[4\] is in the blocks 0 and 1"),
        (lambda m: m.add_component("second", pyo.Objective(expr=m.x[1])), {}, "both active objectives"),
        (lambda m: m.add_component("s", pyo.SOSConstraint(var=m.x, sos=1)), {}, "s is a SOSConstraint"),
        (lambda m: m.x[0].set_value(None), {}, "can't be evaluated"),
        (lambda m: m.part.deactivate(), {}, "there are no blocks"),
        (lambda m: None, {"blocks": ["part"]}, "give the component itself"),
        (lambda m: None, {"blocks": [], "linking": []}, "not both"),
        (lambda m: None, {"oracles": {9: None}}, "names the block 9"),
        (lambda m: None, {"oracles": blocks.KnapsackOracle}, "is no knapsack"),
    ],
)
def test_errors_name_the_component(spoil, options, message):
    model = random_model(1, integers=False)
    spoil(model)
    with pytest.raises(colgen.InputError, match=message):
        blocks.solve(model, **options)
