"""Diving with further pricing, and limited backtracking."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from colgen import Columns, Solution, Variables
from colgen.engine.duplicates import column_hashes
from colgen.kit import require_number
from strategies.integer.relaxation import Relaxation, Solved, WarmStart
from strategies.integer.restriction import Restriction, VariableRange
from strategies.integer.state import SearchState
from strategies.rules.decisions import WHOLE, fractional

_Level = tuple[Iterator[tuple[Restriction, frozenset[int]]], float, WarmStart | None, Columns, int]

_GAP = 1e-5  # a dive proves nothing, so it needn't sit out an LP's long tail


@dataclass(frozen=True, kw_only=True)
class Diving:
    """Fix columns, price what is left, and repeat until the solution is whole.

    Parameters
    ----------
    discrepancies : int
        How many first choices a dive may pass over. 0 gives a single dive.
    depth : int
        They are passed over only in the first `depth` steps.
    """

    discrepancies: int = 2
    depth: int = 2

    def __post_init__(self) -> None:
        require_number("discrepancies", self.discrepancies, least=0, whole=True)
        require_number("depth", self.depth, least=0, whole=True)


def dive(state: SearchState, settings: Diving, top: Solved, columns: Columns) -> None:
    """Search depth first below a solved node, without its cuts.

    A choice that was passed over stays taboo further down.
    """
    assert top.solution is not None
    lp, node = Relaxation(state, columns), Restriction(path=top.node.path, implied=top.node.implied)
    stack: list[_Level] = [
        (_choices(state, settings, node, top.solution, frozenset(), 0), top.bound, None, columns, 0)
    ]
    while stack:
        choices, bound, start, columns, depth = stack[-1]
        choice = next(choices, None)
        if choice is None or state.hopeless(bound):
            stack.pop()
            continue
        child, taboo = choice
        if depth >= settings.depth:
            stack.pop()  # it has no other choice, so let its columns go
        solved = lp.solve(child, start, known=columns, gap=_GAP, settles=False)
        solution = solved.solution
        feasible = solution is not None and not state.offer_if_whole(
            child.completed(solution), solved.objective
        )
        state.report(solved.history)
        if feasible and solution is not None:
            below = _choices(state, settings, child, solution, taboo, depth + 1)
            stack.append((below, solved.bound, lp.warm_start(solved), lp.columns, depth + 1))


def _choices(
    state: SearchState,
    settings: Diving,
    node: Restriction,
    solution: Solution,
    taboo: frozenset[int],
    depth: int,
) -> Iterator[tuple[Restriction, frozenset[int]]]:
    """Yield the children of a node, most promising first."""
    if not fractional(solution.values).any():
        yield from ((node.deciding(one), taboo) for one in _round_a_variable(state.variables, solution))
        return
    values, hashes = solution.values, column_hashes(solution.columns).tolist()
    free = np.array([mark not in taboo for mark in hashes])
    floors = np.floor(values + WHOLE) * free
    # Near the top, single columns are tried, so that backtracking has real alternatives.
    if floors.any() and (depth >= settings.depth or not taboo):
        yield node.fixing(solution.columns.take(floors > 0), floors[floors > 0]), taboo
        if depth >= settings.depth or not settings.discrepancies:
            return
        taboo |= {hashes[int(values.argmax())]}
    counts = np.maximum(1, np.round(values))
    for column in np.abs(values - counts).argsort(kind="stable").tolist():
        if hashes[column] not in taboo:
            yield node.fixing(solution.columns.take([column]), counts[[column]]), taboo
            taboo |= {hashes[column]}
            if len(taboo) > settings.discrepancies:
                return


def _round_a_variable(variables: Variables, solution: Solution) -> Iterator[VariableRange]:
    values = solution.variables
    distances = np.where(variables.integer & fractional(values), np.abs(values - np.round(values)), 1)
    if not (distances < 1).any():
        return
    variable = int(distances.argmin())
    nearest = np.round(values[variable])
    for target in (nearest, nearest + np.sign(values[variable] - nearest)):
        if (fixing := VariableRange(variable, target, target)).suits(variables):
            yield fixing
