import io
import runpy

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.appsi.solvers import Highs
from pyomo.core.base.block import BlockData, declare_custom_block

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
    results = [assert_agrees(random_model(seed, integers=True), shortcut=False) for seed in range(100, 120)]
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
    assert_agrees(*lot_sizing.build(3, 4, seed), shortcut=False)


@pytest.mark.parametrize("example", [generalised_assignment, lot_sizing, multicommodity_flow])
def test_the_examples_run_as_scripts(example, capsys):
    runpy.run_path(example.__file__, run_name="__main__")
    assert "optimal" in capsys.readouterr().out


def test_a_node_limit_returns_the_incumbent_with_a_true_gap():
    model, groups = lot_sizing.build()
    optimum, result = undecomposed(model)[1], blocks.solve(model, groups, node_limit=2, shortcut=False)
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
        (lambda m: None, {"blocks": []}, "there are no blocks"),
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


def two_blocks(rows, *, upper=None, domain=pyo.NonNegativeReals):
    """Maximise y in each of two blocks, whose rows are `rows(x, y)`."""
    model = pyo.ConcreteModel()
    model.x, model.y = (
        pyo.Var(range(2), domain=domain, bounds=(0, upper)),
        pyo.Var(range(2), bounds=(0, upper)),
    )
    model.part = pyo.Block(range(2))
    for k, part in model.part.items():
        part.rows = pyo.ConstraintList()
        for row in rows(model.x[k], model.y[k]):
            part.rows.add(row)
    model.link = pyo.Constraint(expr=model.y[0] + model.y[1] <= 100)
    model.goal = pyo.Objective(expr=model.y[0] + model.y[1], sense=pyo.maximize)
    return model


@pytest.mark.parametrize("size", [1e-15, 1e-12, 1e-10, 1e-9, 1e-6, 1e9, 1e12, 1e15, 1e18])
def test_coefficients_of_any_size(size):
    result = blocks.solve(two_blocks(lambda x, y: [y <= size * x, x <= 4 / size]))
    assert (result.status, result.objective, result.bound) == ("optimal", pytest.approx(8), pytest.approx(8))


@pytest.mark.parametrize("size", [1e6, 1e9, 1e12, 1e15])
def test_a_big_m(size):
    model = two_blocks(lambda x, y: [y <= size * x, y <= 4], domain=pyo.Binary)
    model.one = pyo.Constraint(expr=model.x[0] + model.x[1] <= 1)
    result = blocks.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(4))


def test_a_small_coefficient_of_an_integer():
    result = blocks.solve(two_blocks(lambda x, y: [y <= 1e-9 * x, x <= 4e9], domain=pyo.Integers))
    assert (result.status, result.objective) == ("optimal", pytest.approx(8))


@pytest.mark.parametrize("infinity", [1e20, 1e30])
def test_huge_bounds_are_infinite(infinity):
    result = blocks.solve(two_blocks(lambda x, y: [y <= x, x - y <= infinity], upper=infinity))
    assert (result.status, result.objective) == ("optimal", pytest.approx(100))
    model = two_blocks(lambda x, y: [y <= x], upper=infinity)
    model.link.deactivate()
    assert blocks.solve(model).status == "unbounded"


@pytest.mark.parametrize("integers", [False, True])
def test_every_constraint_may_link(integers):
    for seed in range(100, 108):
        model = random_model(seed, integers)
        assert assert_agrees(model, linking=list(model.component_objects(pyo.Constraint))).blocks == 0


def test_a_model_without_constraints():
    model = two_blocks(lambda x, y: [], upper=3)
    model.link.deactivate()
    assert blocks.solve(model, linking=[]).objective == 6


@declare_custom_block(name="Unit", new_ctype=True)
class UnitData(BlockData):
    pass


def test_unknown_components_are_refused_by_name():
    from pyomo.contrib.pynumero.interfaces.external_grey_box import ExternalGreyBoxBlock

    for component in (Unit(), ExternalGreyBoxBlock(), pyo.LogicalConstraintList()):  # noqa: F821
        model = two_blocks(lambda x, y: [y <= 4])
        model.part[1].odd = component
        with pytest.raises(
            colgen.InputError, match=rf"part\[1\].odd is a {component.ctype.__name__}, which can't be read"
        ):
            blocks.solve(model)
        component.deactivate()
        assert blocks.solve(model).objective == pytest.approx(8)


def test_harmless_components_pass():
    model = two_blocks(lambda x, y: [y <= 4])
    model.size, model.days, model.kinds = (
        pyo.Param(initialize=1, mutable=True),
        pyo.RangeSet(3),
        pyo.Set(initialize="ab"),
    )
    model.pairs, model.same = model.days * model.kinds, pyo.SetOf([1, 2])
    model.dual, model.sum = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Expression(expr=model.y[0])
    model.z = pyo.Var(bounds=(0, 9))
    model.bend = pyo.Piecewise(
        model.y[0], model.z, pw_pts=[0, 1, 9], f_rule=[0, 2, 3], pw_constr_type="UB", pw_repn="CC"
    )
    assert blocks.solve(model, model.part).objective == pytest.approx(7)


@pytest.mark.parametrize("size", [1e-7, 1e4, 1e7, 1e10])
def test_a_flow_of_any_size_is_scaled_with_it(size):
    for seed in range(4):
        model = multicommodity_flow.build(seed=seed)
        optimum = undecomposed(model)[1]
        for row in model.balance.values():
            row.set_value(row.body == row.ub * size / 3)
        for arc, row in model.capacity.items():
            row.set_value(sum(model.flow[:, arc[0], arc[1]]) - model.rented[arc] <= 5 * size / 3)
        result = blocks.solve(model, linking=model.capacity)
        assert (result.status, result.objective) == (
            "optimal",
            pytest.approx(optimum * size / 3, rel=1e-7, abs=0),
        )
