"""The integer search's main call."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

import colgen
from colgen import Columns, Deadline, InputError, Problem, Result, Solution, Status, Strategy
from colgen.engine.border import Border
from colgen.engine.loop import solve_across
from colgen.engine.verdict import Verdict, gap_verdict
from colgen.errors import refuse_class
from colgen.kit import DEFAULT_GAP, OPTIMAL_GAP, CheckpointFile, FilePath, Run, distinct, require_number
from strategies.integer.branching import BranchingRule
from strategies.integer.diving import Diving, dive
from strategies.integer.restricted_mip import RestrictedMip, solve_restricted, try_the_start
from strategies.integer.result import IntegerResult
from strategies.integer.state import SearchState
from strategies.integer.tree import Tree

Heuristic = Diving | RestrictedMip | Callable[[Result, Deadline], Solution | None]

_ENDS_AT_THE_ROOT = (Status.INFEASIBLE, Status.UNBOUNDED, Status.STOPPED, Status.INTERRUPTED)


def solve_integer(
    problem: Problem,
    *,
    strategy: str | Strategy = "auto",
    heuristics: Sequence[Heuristic] = (Diving(), RestrictedMip()),
    branching: BranchingRule | None = None,
    incumbent: Solution | None = None,
    gap: float | None = DEFAULT_GAP,
    time_limit: float | None = None,
    node_limit: int | None = None,
    checkpoint: colgen.Checkpoint | FilePath | None = None,
    callback: colgen.Callback | None = None,
) -> IntegerResult:
    """Look for a solution in which column values, and the variables marked integer, are whole.

    The LP comes first, and gives the bound. The heuristics then run in order until the gap closes. With a
    branching rule, branch-and-price follows, which makes the search exact.

    Parameters
    ----------
    problem : Problem
    strategy : str or Strategy
        For every LP. Its gap and time limit apply to the whole search.
    heuristics : sequence of Diving, RestrictedMip or callable
        A callable gets the LP's `Result` and a `Deadline`, and returns an integer `Solution` or None.
    branching : BranchingRule, optional
        It also decides which solutions count as integer.
    node_limit : int, optional
        Of branch-and-price.
    incumbent : Solution, optional
        An integer solution that you already have. Without one, the problem's start columns are tried.
    gap, time_limit, checkpoint, callback : optional
        As in `colgen.solve`. A checkpoint holds the LP's columns and bound; the integer search begins anew.

    Returns
    -------
    IntegerResult
    """
    for name, part in (
        ("problem", problem),
        ("branching", branching),
        *(("a heuristic", h) for h in heuristics),
    ):
        refuse_class(name, part)
    if not isinstance(problem, Problem) or not all(
        callable(one) or isinstance(one, Diving | RestrictedMip) for one in heuristics
    ):
        raise InputError("give a colgen.Problem, and heuristics that are Diving, RestrictedMip or functions")
    if node_limit is not None:
        require_number("node_limit", node_limit, least=0, whole=True)
    chosen, border = Strategy.of(strategy), Border(problem)
    run = Run(chosen.limits.replace(gap=gap, time_limit=time_limit), border.reporting(callback))
    state = SearchState(border, chosen, run, branching)
    if incumbent is not None:
        _accept(state, incumbent)
    # Without an incumbent, an LP that used all the time would leave nothing to return.
    share = 0.75 if incumbent is None else 1.0
    limits = chosen.limits.replace(
        gap=min(1e-9, chosen.limits.gap), time_limit=share * run.deadline.remaining
    )
    file = None if checkpoint is None else CheckpointFile(checkpoint, problem)
    lp = solve_across(border, chosen, limits, file, callback, lambda: try_the_start(state))
    result = functools.partial(_result, state, lp)
    return result(run.attempt(lambda: _search(state, lp, heuristics, node_limit), result))


def _search(
    state: SearchState, own: Result, heuristics: Sequence[Heuristic], node_limit: int | None
) -> Verdict:
    lp = state.border.inward(own)
    state.run.history += lp.history
    state.bound = state.rounded(lp.bound)
    whole = lp.solution is not None and state.offer_if_whole(lp.solution, lp.objective)
    if lp.status in _ENDS_AT_THE_ROOT:
        return lp.status, "the LP relaxation is unbounded" if lp.status is Status.UNBOUNDED else lp.message
    if verdict := state.run.verdict(state.gap):
        return verdict
    for heuristic in heuristics if lp.solution is not None and not whole else ():
        if isinstance(heuristic, Diving):
            dive(state, heuristic, state.root, lp)
        elif isinstance(heuristic, RestrictedMip):
            found = state.best[1].columns if state.best[1] else Columns.empty()
            solve_restricted(state, heuristic, distinct(Columns.concatenate([lp.columns, found])))
        else:
            if (solution := heuristic(own, state.run.deadline)) is not None:
                _accept(state, solution)
            state.report()
    if state.branching is not None and lp.solution is not None and not whole:
        return Tree(state, lp).search(node_limit)
    if lp.status in (Status.TIME_LIMIT, Status.ITERATION_LIMIT) or lp.solution is None:
        return lp.status, lp.message
    if whole and (verdict := gap_verdict(state.gap, OPTIMAL_GAP)):  # only rounding is left
        return verdict
    if state.best[1] is None:
        return Status.UNPROVEN, "no integer solution was found, and none is ruled out"
    return Status.FEASIBLE, "the heuristics left a gap; a branching rule makes the search exact"


def _accept(state: SearchState, incumbent: Solution) -> None:
    variables = state.root.variables
    if len(incumbent.variables) != len(variables):
        raise InputError(
            f"the incumbent must give values for the problem's {len(variables)} ordinary variables"
        )
    for row in state.broken_rows(incumbent)[:1]:
        raise InputError(f"the incumbent breaks row {row}")
    inside = np.all((variables.lower <= incumbent.variables) & (incumbent.variables <= variables.upper))
    if not (
        inside and np.all(incumbent.values >= 0) and state.offer_if_whole(incumbent, state.cost(incumbent))
    ):
        raise InputError("the incumbent's values must be whole numbers within their bounds")


def _result(state: SearchState, lp: Result, verdict: Verdict) -> IntegerResult:
    solution, fields = state.best[1], state.standing() | state.run.outcome(verdict)
    answer = None if solution is None or verdict[0] is Status.ERROR else state.problem.answer(solution)
    result = IntegerResult(solution=solution, answer=answer, lp=lp, nodes=state.nodes, **fields)
    return state.border.outward(result)
