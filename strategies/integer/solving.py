"""The integer search's main call."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import colgen
from colgen import Columns, ContractError, DualStart, InputError, Problem, Result, Solution, Status, Strategy
from colgen.engine.border import Border
from colgen.engine.loop import solve_across
from colgen.engine.verdict import Verdict, gap_verdict
from colgen.errors import refuse_class
from colgen.kit import (
    DEFAULT_GAP,
    OPTIMAL_GAP,
    CheckpointFile,
    FilePath,
    Run,
    distinct,
    require_number,
    with_progress,
)
from strategies.integer.cutting import CutPool
from strategies.integer.diving import Diving
from strategies.integer.heuristics import Every, Heuristic, Heuristics, run_heuristic
from strategies.integer.open_nodes import NodeOrder, Open, require_order
from strategies.integer.relaxation import Solved, WarmStart
from strategies.integer.restricted_mip import RestrictedMip, try_the_start
from strategies.integer.restriction import Restriction
from strategies.integer.result import IntegerResult
from strategies.integer.saving import SavedSearch
from strategies.integer.state import SearchState
from strategies.integer.tree import Settings, Tree
from strategies.rules.branching import BranchingRule
from strategies.rules.chain import Chain, parts_for
from strategies.rules.separation import Separator

_ENDS_AT_THE_ROOT = (Status.INFEASIBLE, Status.UNBOUNDED, Status.STOPPED, Status.INTERRUPTED)


@with_progress
def solve_integer(
    problem: Problem,
    *,
    strategy: str | Strategy = "auto",
    heuristics: Sequence[Heuristic | Every] = (Diving(), RestrictedMip()),
    branching: BranchingRule | Sequence[BranchingRule] | None = None,
    separators: Sequence[Separator] = (),
    node_order: NodeOrder = "auto",
    strong_branching_depth: int = 10,
    incumbent: Solution | None = None,
    gap: float | None = DEFAULT_GAP,
    time_limit: float | None = None,
    node_limit: int | None = None,
    checkpoint: colgen.Checkpoint | FilePath | None = None,
    callback: colgen.Callback | None = None,
    progress: bool = False,
) -> IntegerResult:
    """Look for a solution in which column values, and the variables marked integer, are whole.

    The LP comes first, and gives the bound. The heuristics then run in order until the gap closes. Cuts come
    next. With a branching rule, branch-and-price follows, which makes the search exact.

    Parameters
    ----------
    problem : Problem
    strategy : str or Strategy
        For every LP. Its gap and time limit apply to the whole search.
    heuristics : sequence of Diving, RestrictedMip, Every or callable
        A callable gets the LP's `Result` and a `Deadline`, and returns an integer `Solution` or None.
    branching : BranchingRule or list of them, optional
        The first that has something to branch on is used. They also decide which solutions count as integer.
    separators : sequence of Separator
    node_order : {"auto", "best-bound", "depth-first", "breadth-first"} or callable
        "auto" goes by the best bound, and dives now and then. A callable gives a `Node` a key, and the least goes
        first.
    strong_branching_depth : int
        Above this depth, a rule's candidates are tried out. Below it, pseudo-costs choose.
    node_limit : int, optional
        Of branch-and-price.
    incumbent : Solution, optional
        An integer solution that you already have. Without one, the problem's start columns are tried.
    gap, time_limit, checkpoint, callback, progress : optional
        As in `colgen.solve`. A checkpoint holds the search too.

    Returns
    -------
    IntegerResult
    """
    refuse_class("problem", problem)
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be an instance of a colgen.Problem subclass, not {problem!r}")
    require_order(node_order)
    require_number("strong_branching_depth", strong_branching_depth, least=0, whole=True)
    if node_limit is not None:
        require_number("node_limit", node_limit, least=0, whole=True)
    rules = Chain(parts_for(problem, branching, "branching", "branch"))
    cuts = CutPool(parts_for(problem, separators, "separators", "separate"))
    settings = Settings(
        heuristics=Heuristics(heuristics),
        cuts=cuts,
        order=node_order,
        strong_depth=strong_branching_depth,
        node_limit=node_limit,
        picks_master=strategy == "auto",
    )
    chosen, border = Strategy.of(strategy), Border(problem)
    run = Run(chosen.limits.replace(gap=gap, time_limit=time_limit), border.reporting(callback))
    state = SearchState(border, chosen, run, rules)
    file = None if checkpoint is None else CheckpointFile(checkpoint, problem)
    search = _Search(state, settings, file)
    if incumbent is not None:
        state.accept(incumbent)
    # Without an incumbent, an LP that used all the time would leave nothing to return.
    share = 0.75 if state.best[1] is None else 1.0
    limits = chosen.limits.replace(
        gap=min(1e-9, chosen.limits.gap), time_limit=share * run.deadline.remaining
    )
    lp = solve_across(border, chosen, limits, file, callback, lambda: try_the_start(state))
    result = functools.partial(_result, state, lp)
    return result(search.attempt(lp, result))


class _Search:
    """What follows the root's LP."""

    def __init__(self, state: SearchState, settings: Settings, file: CheckpointFile | None) -> None:
        self._state, self._settings, self._file = state, settings, file
        self._tree: Tree | None = None
        parts = [state.problem, *state.rules.rules, *settings.cuts.separators]
        self._saved = SavedSearch(state, parts, file._search if file else None)
        self._saved.restore_figures()

    def attempt(self, lp: Result, result: Callable[[Verdict], object]) -> Verdict:
        """Search, and save at the file's intervals and at the end."""
        state, file, trusted = self._state, self._file, True
        state.after_a_step = lambda: self._save(lp, True) if file and file.due else None
        try:
            return state.run.attempt(lambda: self._run(lp), result)
        except ContractError:
            trusted = False
            raise
        finally:
            self._save(lp, trusted)

    def _save(self, lp: Result, trusted: bool) -> None:
        if self._file is not None and lp.history:  # before that, the file may know more than the run does
            self._file._search = self._saved.document(self._tree, trusted=trusted)
            proven = trusted and not self._state.strategy.master.extended
            self._file.write(
                lp.columns,
                DualStart(duals=lp.duals, bound=lp.bound) if proven and lp.duals is not None else None,
            )

    def _run(self, own: Result) -> Verdict:
        state, settings, lp = self._state, self._settings, self._state.border.inward(own)
        state.run.history += lp.history
        state.bound = max(state.bound, state.rounded(lp.bound))
        whole = lp.solution is not None and state.offer_if_whole(lp.solution, lp.objective)
        if lp.status in _ENDS_AT_THE_ROOT:
            return (
                lp.status,
                "the LP relaxation is unbounded" if lp.status is Status.UNBOUNDED else lp.message,
            )
        if verdict := state.run.verdict(state.gap):
            return verdict
        if lp.solution is not None and not whole:
            self._tree = self._saved.restored_tree(
                lambda more: Tree(state, settings, distinct(Columns.concatenate([lp.columns, more])))
            )
            if self._tree is not None:
                return self._tree.search()
            fields: dict[str, Any] = {
                field.name: getattr(lp, field.name, None) for field in dataclasses.fields(Solved)
            }
            fields |= {"node": Restriction(), "decision_duals": np.zeros(0), "dual_bound": lp.bound}
            root = Solved(**fields)
            for heuristic in settings.heuristics.at_the_root:
                run_heuristic(state, heuristic, root, lp.columns, own)
            if state.rules.rules or settings.cuts.separators:
                tree = Tree(state, settings, lp.columns)
                tree.open.add(Open(root.node, lp.bound, WarmStart.of(root)))
                self._tree = tree
                return tree.search()
        if lp.status in (Status.TIME_LIMIT, Status.ITERATION_LIMIT) or lp.solution is None:
            return lp.status, lp.message
        if whole and (verdict := gap_verdict(state.gap, OPTIMAL_GAP)):  # only rounding is left
            return verdict
        if state.best[1] is None:
            return Status.UNPROVEN, "no integer solution was found, and none is ruled out"
        return Status.FEASIBLE, "the heuristics left a gap; a branching rule makes the search exact"


def _result(state: SearchState, lp: Result, verdict: Verdict) -> IntegerResult:
    solution, fields = state.best[1], state.standing() | state.run.outcome(verdict)
    answer = None if solution is None or verdict[0] is Status.ERROR else state.problem.answer(solution)
    result = IntegerResult(solution=solution, answer=answer, lp=lp, nodes=state.nodes, **fields)
    return state.border.outward(result)
