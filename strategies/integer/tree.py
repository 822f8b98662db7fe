"""Branch-and-price."""

import dataclasses
import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from colgen import Columns, Result, Solution, Status
from colgen.engine.verdict import Verdict, gap_verdict
from colgen.kit import OPTIMAL_GAP, distinct
from strategies.integer.node import Node
from strategies.integer.state import SearchState, fractional

_COLUMNS_KEPT_PER_ROW = 5
_CHOICES_BETWEEN_DIVES = 10


class _Open(NamedTuple):
    bound: float
    order: int  # the newest goes first among equal bounds
    node: Node
    columns: Columns  # those that its parent had in use


class Tree:
    """Best-bound search. Now and then it dives along the most promising children, for an incumbent."""

    def __init__(self, state: SearchState, root: Result) -> None:
        self._state, self._kept = state, root.columns
        self._most_kept = max(300, _COLUMNS_KEPT_PER_ROW * len(state.rows))
        self._heap: list[_Open] = []
        self._order = itertools.count(0, -1)
        self._floor = math.inf  # the least bound of a node that was closed
        self._doubt = ""  # why the first node without a proof has none
        for child in self._expand(state.root, root, state.bound):
            heapq.heappush(self._heap, child)

    def search(self, node_limit: int | None) -> Verdict:
        """Run until the tree is exhausted. `SearchState.report` takes care of the other endings."""
        state, choices = self._state, 0
        while self._heap:
            current: _Open | None = heapq.heappop(self._heap)
            diving = state.best[1] is None or choices % _CHOICES_BETWEEN_DIVES == 0
            choices += 1
            while current is not None:
                if state.hopeless(current.bound):
                    self._floor = min(self._floor, current.bound)
                    break
                if node_limit is not None and state.nodes >= node_limit:
                    return Status.NODE_LIMIT, "the node limit was reached"
                current = self._visit(current, diving)
        state.bound = max(state.bound, min(self._floor, state.best[0]))
        if state.bound == math.inf:
            return Status.INFEASIBLE, "every branch is infeasible"
        open_ended = Status.FEASIBLE if state.best[1] is not None else Status.UNPROVEN
        return gap_verdict(state.gap, max(OPTIMAL_GAP, state.run.limits.gap)) or (
            open_ended,
            f"the tree is exhausted, but some nodes are left without a proof{self._doubt}",
        )

    def _visit(self, current: _Open, diving: bool) -> _Open | None:
        """Solve a node, queue its children, and return the one to dive into."""
        state = self._state
        result = state.solve(current.node, distinct(Columns.concatenate([current.columns, self._kept])))
        state.nodes += 1
        # Newest first, so that what has fallen out of use falls off the end.
        known = distinct(
            Columns.concatenate([result.columns.take(np.arange(len(result.columns))[::-1]), self._kept])
        )
        self._kept = known.take(np.arange(min(len(known), self._most_kept)))
        children = self._expand(current.node, result, current.bound)
        following = children.pop(0) if diving and children else None
        for child in children:
            heapq.heappush(self._heap, child)
        waiting = [one.bound for one in (*self._heap[:1], following) if one is not None]
        state.bound = max(state.bound, min(self._floor, state.best[0], *waiting))
        state.report(result)
        return following

    def _expand(self, node: Node, result: Result, inherited: float) -> list[_Open]:
        state, solution = self._state, result.solution
        if result.status is Status.INFEASIBLE:
            return []
        if result.status in (Status.STALLED, Status.UNPROVEN):
            self._doubt = self._doubt or f": {result.message}"
        bound = max(inherited, state.rounded(result.bound))
        if solution is None or state.hopeless(bound) or state.offer_if_whole(solution, result.objective):
            self._floor = min(self._floor, bound)
            return []
        guide = None if result.duals is None else result.duals[: len(state.rows)]
        children = [dataclasses.replace(child, duals=guide) for child in self._children(node, solution)]
        orders = [next(self._order) for _ in children][::-1]
        return [
            _Open(bound, order, child, solution.columns)
            for order, child in zip(orders, children, strict=True)
        ]

    def _children(self, node: Node, solution: Solution) -> list[Node]:
        values = solution.variables
        split = node.variables.integer & fractional(values)
        if not split.any():
            return [node.deciding(decision) for decision in self._state.decisions(solution)]
        variable = int(np.where(split, np.abs(values - np.round(values)), 0).argmax())
        floor = math.floor(values[variable])
        sides = [node.bounding(variable, floor + 1, math.inf), node.bounding(variable, -math.inf, floor)]
        return [
            side for side in (sides if values[variable] - floor >= 0.5 else sides[::-1]) if side is not None
        ]
