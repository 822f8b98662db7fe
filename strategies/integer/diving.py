"""Diving with further pricing, and limited backtracking."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from colgen import Result, Solution, Status
from colgen.engine.duplicates import column_hashes
from colgen.kit import require_number
from strategies.integer.node import Node
from strategies.integer.state import WHOLE, SearchState, fractional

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


def dive(state: SearchState, settings: Diving, node: Node, lp: Result) -> None:
    """Search depth first below a solved node. A choice that was passed over stays taboo further down."""
    stack = [(_choices(state, settings, node, lp, frozenset(), 0), lp, 0)]
    while stack:
        choices, parent, depth = stack[-1]
        choice = next(choices, None)
        if choice is None or state.hopeless(parent.bound):
            stack.pop()
            continue
        child, taboo = choice
        if depth >= settings.depth:
            stack.pop()  # it has no other choice, so let its columns go
        result = state.solve(dataclasses.replace(child, duals=parent.duals), parent.columns, _GAP)
        feasible = result.answer is not None and not state.offer_if_whole(result.answer, result.objective)
        state.report(result)
        if feasible and result.status is not Status.STOPPED:
            stack.append((_choices(state, settings, child, result, taboo, depth + 1), result, depth + 1))


def _choices(
    state: SearchState, settings: Diving, node: Node, lp: Result, taboo: frozenset[int], depth: int
) -> Iterator[tuple[Node, frozenset[int]]]:
    """Yield the children of a node, most promising first."""
    solution = lp.solution
    assert solution is not None
    if not fractional(solution.values).any():
        yield from ((child, taboo) for child in _round_a_variable(node, solution))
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


def _round_a_variable(node: Node, solution: Solution) -> Iterator[Node]:
    values = solution.variables
    distances = np.where(node.variables.integer & fractional(values), np.abs(values - np.round(values)), 1)
    if not (distances < 1).any():
        return
    variable = int(distances.argmin())
    nearest = np.round(values[variable])
    for target in (nearest, nearest + np.sign(values[variable] - nearest)):
        if child := node.bounding(variable, target, target):
            yield child
