import json
import math
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import colgen
from strategies import (
    BranchingRule,
    Diving,
    Every,
    RestrictedMip,
    RyanFoster,
    SubsetRowCuts,
    SumBranching,
    solve_integer,
)
from tests.listed import Pair, integer_lp
from tests.listed import RyanFoster as ByPairs
from tests.strategies.integer.sets import hard, itself, pairs, set_problem

ROOT = Path(__file__).parents[3]
OPTIMUM = round(hard().reference(integer=True)[1])
PLAIN = {"branching": RyanFoster(), "heuristics": [], "strong_branching_depth": 0}


def instance():
    problem = hard()
    problem.identity = lambda: "hard"
    return problem


@pytest.mark.parametrize("master", [colgen.HighsMaster(), colgen.DenseMaster()], ids=repr)
@pytest.mark.usefixtures("simplex_at_any_size")
def test_general_integer_programs_equal_the_milp(master):
    strategy = colgen.Strategy.of("auto").replace(master=master)
    for seed in range(60):
        problem = integer_lp(seed)
        if problem.reference()[0] != "unbounded":
            verdict, optimum = problem.reference(integer=True)
            result = solve_integer(problem, strategy=strategy, branching=SumBranching(itself), node_limit=300)
            if result.status != "node_limit":
                assert result.status == verdict, seed
                assert optimum is None or result.objective == pytest.approx(optimum), seed


@pytest.mark.parametrize(
    "order", ["auto", "best-bound", "depth-first", "breadth-first", lambda node: -node.bound]
)
def test_every_order_proves_the_optimum_with_true_bounds(order):
    result = solve_integer(hard(), node_order=order, **PLAIN)
    assert (result.status, result.objective) == ("optimal", OPTIMUM)
    assert max(step.bound for step in result.history) <= OPTIMUM + 1e-6
    assert result.history[-1].nodes == result.nodes
    assert max(step.open_nodes for step in result.history) > 1


class Watching(RyanFoster):
    def __init__(self):
        super().__init__()
        self.seen = []

    def branch_candidates(self, node):
        self.seen.append(node)
        return super().branch_candidates(node)


def test_breadth_first_goes_level_by_level():
    solve_integer(hard(), **PLAIN | {"branching": (rule := Watching()), "node_order": "breadth-first"})
    depths = [node.depth for node in rule.seen]
    assert depths == sorted(depths)
    assert depths[-1] > 2


def test_a_rule_sees_the_node_in_the_problems_direction():
    class Rule(SumBranching):
        def branch_candidates(self, node):
            sides = sum(
                d * (one.lower if d < 0 else one.upper)
                for one, d in zip(node.decisions, node.decision_duals, strict=True)
                if d
            )
            value = node.solution.columns.costs @ node.solution.values
            assert node.duals.sum() + sides == pytest.approx(value) == node.bound > node.incumbent
            assert node.depth == len(node.decisions)
            depths.append(node.depth)
            return super().branch_candidates(node)

    depths = []
    solve_integer(
        set_problem("packing", 2, rows=20, count=150),
        branching=Rule(itself),
        strong_branching_depth=0,
        heuristics=[],
        strategy="textbook",
    )
    assert max(depths) > 1


def test_choosing_among_candidates_saves_nodes():
    class First(BranchingRule):
        branch = RyanFoster().branch

    first, chosen = (
        sum(solve_integer(hard(seed), branching=rule).nodes for seed in range(4))
        for rule in (First(), RyanFoster())
    )
    assert chosen < 0.6 * first


def test_one_master_serves_the_whole_tree(monkeypatch):
    loads, load = [], colgen.HighsMaster.load
    monkeypatch.setattr(colgen.HighsMaster, "load", lambda *given: loads.append(1) or load(*given))
    result = solve_integer(hard(), strategy="textbook", **PLAIN | {"branching": SumBranching(pairs)})
    assert len(loads) <= 3 < 20 < result.nodes


def test_heuristics_run_in_the_tree():
    def mine(lp, deadline):
        seen.append(lp.objective)
        assert len(lp.duals) == 18

    seen = []
    heuristics = [Every(2, mine), Every(5, Diving(discrepancies=0)), Every(10, RestrictedMip())]
    result = solve_integer(hard(), **PLAIN | {"heuristics": heuristics})
    assert (result.status, result.objective) == ("optimal", OPTIMUM)
    assert seen[0] == result.lp.objective < min(seen[1:])
    assert len(seen) <= 1 + result.nodes / 2


KILLED = """
import os, signal, sys
from tests.strategies.integer.test_tree import *
checkpoint = colgen.Checkpoint(sys.argv[1], interval=0)
solve_integer(instance(), checkpoint=checkpoint, **PLAIN,
              callback=lambda step: step.nodes == int(sys.argv[2]) and os.kill(os.getpid(), signal.SIGKILL))
"""


def test_a_killed_search_goes_on_where_it_was(tmp_path):
    whole, path = solve_integer(instance(), **PLAIN), tmp_path / "run.ckpt"
    done = whole.nodes * 3 // 4
    assert (
        subprocess.run([sys.executable, "-c", KILLED, path, str(done)], cwd=ROOT).returncode
        == -signal.SIGKILL
    )
    resumed = solve_integer(instance(), checkpoint=path, **PLAIN)
    assert (resumed.status, resumed.objective) == ("optimal", OPTIMUM)
    assert 0 < resumed.nodes < whole.nodes / 2


@pytest.mark.parametrize(
    "parts",
    [
        {},
        {"branching": [SumBranching(), SumBranching(pairs)], "separators": [SubsetRowCuts(per_round=1)]},
        {"branching": ByPairs()},
    ],
)
def test_short_runs_add_up_to_a_proof(tmp_path, parts):
    for runs in range(100):  # noqa: B007
        result = solve_integer(instance(), checkpoint=tmp_path / "run", node_limit=7, **PLAIN | parts)
        assert result.bound <= OPTIMUM <= result.objective
        if result.status != "node_limit":
            break
    assert (result.status, result.objective) == ("optimal", OPTIMUM)
    assert runs


def test_a_loose_gap_can_be_tightened(tmp_path):
    assert solve_integer(instance(), checkpoint=tmp_path / "run", gap=0.03, **PLAIN).status == "gap_limit"
    colgen.solve(instance(), checkpoint=tmp_path / "run")
    result = solve_integer(instance(), checkpoint=tmp_path / "run", **PLAIN)
    assert (result.status, result.objective) == ("optimal", OPTIMUM)


@pytest.mark.parametrize("call", [30, 60, 90])
def test_ctrl_c_inside_a_node_loses_none(tmp_path, call):
    problem = instance()
    oracle, price = problem.chain[0], problem.chain[0].price

    def interrupted(request):
        if len(oracle.requests) == call:
            raise KeyboardInterrupt
        return price(request)

    oracle.price = interrupted
    assert (
        solve_integer(problem, checkpoint=tmp_path / "run", branching=RyanFoster(), heuristics=[]).status
        == "interrupted"
    )
    assert solve_integer(instance(), checkpoint=tmp_path / "run", **PLAIN).objective == OPTIMUM


class WithAFunction(BranchingRule):
    def branch(self, solution):
        sides = [Pair(one.rows, one.together) for one in RyanFoster().branch(solution)]
        for side in sides:
            side.helper = lambda: None
        return sides


def test_other_decisions_leave_the_incumbent_and_the_bound(tmp_path):
    options = PLAIN | {"branching": WithAFunction(), "checkpoint": tmp_path / "run"}
    first = solve_integer(instance(), node_limit=30, **options)
    assert first.lp.bound + 1 < first.bound < first.objective < math.inf
    again = solve_integer(instance(), node_limit=0, **options)
    assert (again.bound, again.objective) == (first.bound, first.objective)
    assert solve_integer(instance(), **options).objective == OPTIMUM


def test_a_file_can_name_only_decisions(tmp_path):
    solve_integer(instance(), checkpoint=(path := tmp_path / "run.npz"), node_limit=5, **PLAIN)
    arrays = dict(np.load(path))
    text = arrays["header"].tobytes().replace(b"strategies.rules.ryan_foster.RowPair", b"this.Zen")
    assert json.loads(text)["search"]["tree"]["decisions"][0][0] == "this.Zen"
    np.savez(path, **arrays | {"header": np.frombuffer(text, dtype=np.uint8)})
    assert solve_integer(instance(), checkpoint=path, **PLAIN).objective == OPTIMUM
    assert "this" not in sys.modules


def stored_search(path, **limits):
    """How `checkpoint-2.ckpt` was made, with a limit of 12 nodes."""
    parts = {"branching": [SumBranching(), RyanFoster()], "separators": [SubsetRowCuts()]}
    return solve_integer(instance(), checkpoint=path, **PLAIN | parts | limits)


def test_a_stored_tree_resumes(tmp_path):
    path = shutil.copy(ROOT / "tests" / "samples" / "checkpoint-2.ckpt", tmp_path)
    with np.load(path) as arrays:
        stored = json.loads(arrays["header"].tobytes())["search"]
    first = stored_search(path, node_limit=1).history[-1]
    assert abs(first.open_nodes - len(stored["tree"]["nodes"])) <= 1 < first.cuts
    assert stored["bound"] <= first.bound < first.objective < math.inf
    assert stored_search(path).objective == OPTIMUM
