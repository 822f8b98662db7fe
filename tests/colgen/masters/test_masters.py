"""One contract for every master."""

import math
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

import colgen
from colgen import Columns, Rows
from strategies import BestColumns, DeleteIdle, Smoothing
from tests.listed import Listed, ListOracle, covering, random_lp

pytestmark = pytest.mark.usefixtures("simplex_at_any_size")


@pytest.fixture(params=[colgen.HighsMaster, colgen.DenseMaster, colgen.PyomoMaster])
def master(request):
    return request.param()


def add(master, costs, matrix, lower=0.0, upper=math.inf):
    master.add(Columns.from_matrix(costs, matrix), np.full(len(costs), lower), np.full(len(costs), upper))


def test_dual_signs(master):
    # x >= 1, y <= 2, z = 3, 1 <= w <= 4, and a row with no bounds
    master.load(Rows(lower=[1, -np.inf, 3, 1, -np.inf], upper=[np.inf, 2, 3, 4, np.inf]))
    add(master, [5, -7, -2, -1], np.vstack([np.eye(4), np.ones(4)]))
    for _ in range(2):
        solution = master.solve(math.inf)
        assert (solution.status, solution.objective) == ("optimal", pytest.approx(-19))
        assert solution.values == pytest.approx([1, 2, 3, 4])
        assert solution.duals == pytest.approx([5, -7, -2, -1, 0])


def test_adding_removing_and_new_costs(master):
    master.load(Rows(lower=[1, 1]))
    add(master, [4, 4], np.eye(2))
    assert master.solve(math.inf).objective == pytest.approx(8)
    add(master, [], np.ones((2, 0)))
    add(master, [9, 3], np.ones((2, 2)))
    assert master.solve(math.inf).values == pytest.approx([0, 0, 0, 1])
    master.remove(np.array([0, 3]))
    assert master.solve(math.inf).values == pytest.approx([0, 1])
    master.set_costs(np.array([1.0, 2.0]), 1.0)
    assert master.solve(math.inf).objective == pytest.approx(2)


def test_verdicts(master):
    master.load(Rows(lower=[1, 1]))
    add(master, [1], [[1], [0]])
    assert master.solve(math.inf).status == "infeasible"
    add(master, [1], [[0], [1]], upper=5)
    assert master.solve(math.inf).status == "optimal"
    add(master, [-1], [[1], [1]])
    assert master.solve(math.inf).status == "unbounded"


def nearly_singular():
    """No choice meets row 0, and two columns differ there by 1e-9. HiGHS's simplex alone reaches no verdict."""
    loads = [
        [34, 18, 27, 57, 34, 34, 17.999999999],
        [49, 0, 58, 0, 78, 27, 0],
        [0, 0, 0, 48, 0, 22, 0],
        [29, 44, 64, 0, 0, 29, 11],
        [0, 0, 0, 37, 0, 0, 33],
    ]
    matrix = np.vstack([loads, np.eye(4)[:, [0, 1, 2, 3, 0, 0, 1]]])
    costs = np.array([199, 256, 330, 141, 257, 231, 326]) / 128
    return Listed(costs, matrix, [-np.inf] * 5 + [1] * 4, [135.8] * 5 + [1] * 4, started=7)


@pytest.mark.parametrize("kind", [colgen.HighsMaster, colgen.PyomoMaster])
def test_a_second_try_gives_a_verdict(kind):
    problem, master = nearly_singular(), kind(options={"simplex_strategy": 1})
    master.load(problem.rows())
    add(master, problem.costs, problem.matrix)
    assert master.solve(math.inf).status == "infeasible"


def test_phase_one_steps_in_for_a_solver_that_cannot_prove_infeasibility():
    class Unsure(colgen.HighsMaster):
        def solve(self, time_limit):
            solution = super().solve(time_limit)
            return colgen.MasterSolution(status="failed") if solution.status == "infeasible" else solution

    assert colgen.solve(nearly_singular(), strategy=colgen.Strategy(master=Unsure())).status == "infeasible"


def test_any_lp_agrees_with_scipy(master):
    strategy = colgen.Strategy(
        master=master, policy=BestColumns(3), deletion=DeleteIdle(), stabiliser=Smoothing()
    )
    for seed in range(200, 260):
        problem = random_lp(seed)
        verdict, optimum = problem.reference()
        result = colgen.solve(problem, strategy=strategy)
        assert result.status == verdict, seed
        if verdict == "optimal":
            assert result.objective == pytest.approx(optimum, abs=1e-7)
            problem.assert_feasible(result)


def test_silence(master, capfd):
    assert (
        colgen.solve(covering(count=60), strategy=colgen.Strategy(master=master), time_limit=99).status
        == "optimal"
    )
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("started", [0, 6])
@pytest.mark.parametrize("sign", [1, -1])
def test_own_variables_and_side_constraints(started, sign):
    def outsource(model):
        model.bought = pyo.Var(range(6), bounds=(0, None))
        model.budget = pyo.Constraint(expr=sum(model.bought.values()) <= 2.5)
        model.objective_terms += sign * 0.1 * sum(model.bought.values())
        for row in range(6):
            model.row_terms[row] += model.bought[row]

    plain = covering(rows=6, count=30)
    problem = Listed(sign * plain.costs, plain.matrix, np.ones(6), np.inf, maximise=sign < 0, started=started)
    whole = Listed(
        np.r_[plain.costs, np.full(6, 0.1)],
        np.block([[plain.matrix, np.eye(6)], [np.zeros(36), np.ones(6)]]),
        [1] * 6 + [0],
        [np.inf] * 6 + [2.5],
    )
    result = colgen.solve(problem, strategy=colgen.Strategy(master=colgen.PyomoMaster(extend=outsource)))
    assert result.status == "optimal"
    assert sign * result.objective == pytest.approx(whole.reference()[1])
    assert sum(result.solution.extras.values()) == pytest.approx(2.5)


def test_the_pyomo_master_keeps_its_basis_when_a_row_is_rewritten():
    problem, master = covering(rows=20, count=100), colgen.PyomoMaster()
    master.load(problem.rows())
    pivots = []
    for costs, matrix in ((problem.costs, problem.matrix), ([1e3], np.ones((20, 1)))):
        add(master, costs, matrix)
        solution = master.solve(math.inf)
        assert solution.objective == pytest.approx(problem.reference()[1])
        pivots.append(solution.pivots)
    assert pivots[0] > 10
    assert pivots[1] == 0  # the dear column touches every row, and changes nothing


def test_a_solver_may_be_given_as_a_class():
    from pyomo.contrib.appsi.solvers import Highs

    problem = covering(rows=6, count=30)
    result = colgen.solve(problem, strategy=colgen.Strategy(master=colgen.PyomoMaster(solver=Highs)))
    assert result.objective == pytest.approx(problem.reference()[1])


@pytest.mark.parametrize(
    ("unusable", "message"),
    [
        (colgen.PyomoMaster(solver="higs"), "did you mean 'highs'"),
        (
            colgen.PyomoMaster(extend=lambda model: model.add_component("on", pyo.Var(domain=pyo.Binary))),
            "on is integer",
        ),
        (colgen.HighsMaster(options={"speed": 11}), "no option 'speed'"),
    ],
)
def test_unusable_settings(unusable, message):
    with pytest.raises(colgen.InputError, match=message):
        colgen.solve(covering(), strategy=colgen.Strategy(master=unusable))


@pytest.mark.parametrize("name", ["HighsMaster", "PyomoMaster"])
def test_ctrl_c_inside_a_long_solve(name):
    script = f"""if True:
        import os, signal, numpy as np, colgen, highspy
        from tests.listed import Listed, ListOracle, covering

        def run(highs, run=highspy.Highs.run):
            pivots = iter(range(10**9))
            highs.cbSimplexInterrupt.subscribe(lambda event: next(pivots) == 20 and os.kill(os.getpid(), signal.SIGINT))
            return run(highs)

        highspy.Highs.run = run
        signal.signal(signal.SIGINT, signal.default_int_handler)
        problem = covering(rows=200, count=4000)
        problem.started = 4200
        print(colgen.solve(problem, strategy=colgen.Strategy(master=colgen.{name}())).status)
    """
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[3])
    assert printed.strip() == b"interrupted"


@pytest.mark.parametrize(
    "kind", [colgen.HighsMaster, colgen.DenseMaster, colgen.PyomoMaster, colgen.InteriorMaster]
)
@pytest.mark.parametrize(
    "columns",
    [
        colgen.Columns.from_sets(1, [[0, 1, 0], [1]]),
        colgen.Columns.from_sets(1, np.array([[0, 0, 1], [1, 1, 1]])).take([0]),
        colgen.Columns(1, [0, 3], [0, 1, 0], [1.5, 1, 0.5]),
    ],
)
def test_a_repeated_row_counts_twice(kind, columns):
    problem = Listed([1], [[2], [1]], [6, 1], np.inf)
    problem.chain = [ListOracle(columns)]
    result = colgen.solve(problem, strategy=colgen.Strategy(master=kind()))
    assert (result.status, result.objective) == ("optimal", pytest.approx(3))


@pytest.mark.parametrize("kind", [colgen.HighsMaster, colgen.PyomoMaster])
def test_the_number_of_threads_may_change_between_runs(kind):
    problem = covering(rows=6, count=30)
    for options in ({}, {"threads": 1}, {"threads": 3}, {}):
        result = colgen.solve(problem, strategy=colgen.Strategy(master=kind(options=options)))
        assert (result.status, result.objective) == ("optimal", pytest.approx(problem.reference()[1]))


def test_the_pyomo_master_leaves_standard_output_alone():
    streams, done = set(), threading.Event()

    def watch():
        while not done.wait(1e-4):
            streams.add((sys.stdout, os.fstat(1).st_ino))

    (thread := threading.Thread(target=watch)).start()
    colgen.solve(covering(), strategy=colgen.Strategy(master=colgen.PyomoMaster()))
    done.set()
    thread.join()
    assert streams == {(sys.stdout, os.fstat(1).st_ino)}


@pytest.mark.parametrize("kind", [colgen.HighsMaster, colgen.PyomoMaster])
def test_tiny_coefficients_count_and_huge_ones_are_refused(kind):
    strategy = colgen.Strategy(master=kind())
    tiny = Listed([-1, 0], [[1, -1e-10], [0, 1]], [-np.inf, 4e10], [0, 4e10], started=2)
    assert colgen.solve(tiny, strategy=strategy).objective == pytest.approx(-4)
    with pytest.raises(colgen.InputError, match="below 1e15"):
        colgen.solve(Listed([-1], [[1e15]], -np.inf, [1e15], started=1), strategy=strategy)
