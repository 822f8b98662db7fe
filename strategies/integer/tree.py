"""Branch-cut-and-price."""

import dataclasses
import itertools
import math
from dataclasses import dataclass
from typing import Any

from colgen import Columns, Iteration, Status
from colgen.engine.verdict import Verdict, gap_verdict
from colgen.kit import DEFAULT_GAP, OPTIMAL_GAP, relative_gap
from colgen.masters.dense_master import DenseAtAnySize
from strategies.integer.choosing import MOST_CANDIDATES, Chooser, variable_candidates
from strategies.integer.cutting import CutPool, Rounds, aged
from strategies.integer.heuristics import Heuristics, run_heuristic
from strategies.integer.open_nodes import NodeOrder, Open, OpenNodes
from strategies.integer.relaxation import Relaxation, Solved
from strategies.integer.restriction import Restriction
from strategies.integer.state import SearchState
from strategies.rules.branching import Node

_CHOICES_BETWEEN_DIVES = 10
_NODES_WORTH_COMPILING, _ROWS_FOR_DENSE = 20, range(1, 400)
_MOST_WARM_STARTS = 20_000  # each holds a basis's columns


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `solve_integer` that steer the tree."""

    heuristics: Heuristics
    cuts: CutPool
    order: NodeOrder
    strong_depth: int
    node_limit: int | None
    picks_master: bool


class Tree:
    """Takes the open nodes in their order. By default, it now and then dives along first children, for an incumbent.

    Attributes
    ----------
    open : OpenNodes
    parked : list of Open
        Nodes that this run leaves: they are within its gap, or it can prove no more of them.
    floor : float
        The least bound of a node that is closed.
    """

    def __init__(self, state: SearchState, settings: Settings, columns: Columns) -> None:
        self._state, self.settings, self.lp = state, settings, Relaxation(state, columns)
        self._chooser = Chooser(state, settings.strong_depth)
        self.open, self.parked, self.floor = OpenNodes(self._key), list[Open](), math.inf
        self._visits = itertools.count()
        self._parked_bound, self._has_choices = math.inf, False
        self._doubt = ""  # why the first node without a proof has none

    def search(self) -> Verdict:
        """Run until the tree is exhausted. `SearchState.report` takes care of the other endings."""
        state, choices = self._state, 0
        while (current := self.open.first()) is not None:
            diving = self.settings.order == "auto" and (
                state.best[1] is None or choices % _CHOICES_BETWEEN_DIVES == 0
            )
            choices += 1
            while current is not None:
                if state.hopeless(current.bound):
                    self._leave(current.node, current.bound)
                    self.open.close(current)
                    break
                if current.node.path and self._at_the_limit:
                    self._take_stock()
                    return Status.NODE_LIMIT, "the node limit was reached"
                children = self._visit(current)
                current = children[0] if diving and children else None
        self._take_stock()
        if state.bound == math.inf:
            return Status.INFEASIBLE, "every branch is infeasible"
        open_ended = Status.FEASIBLE if state.best[1] is not None else Status.UNPROVEN
        verdict = gap_verdict(state.gap, max(OPTIMAL_GAP, state.run.limits.gap))
        if verdict is None and not state.rules.rules:
            return open_ended, "the cuts and heuristics left a gap; a branching rule makes the search exact"
        return verdict or (
            open_ended,
            f"the tree is exhausted, but some nodes are left without a proof{self._doubt}",
        )

    @property
    def _at_the_limit(self) -> bool:
        return self.settings.node_limit is not None and self._state.nodes >= self.settings.node_limit

    def _visit(self, current: Open) -> list[Open]:
        """Solve a node, and put its children in its place."""
        state, separates = self._state, bool(self.settings.cuts.separators)
        if (
            self.settings.picks_master
            and next(self._visits) == _NODES_WORTH_COMPILING
            and len(state.rows) in _ROWS_FOR_DENSE
        ):
            self.lp = Relaxation(state, self.lp.every_column, DenseAtAnySize())
        settles = not (separates or self._has_choices)
        solved = self.lp.solve(current.node, current.start, floor=current.bound, settles=settles)
        state.nodes += bool(current.node.path) and current.counts
        if current.origin is not None:
            self._chooser.learn(*current.origin, solved)
        steps = list(solved.history)
        if separates:
            current, solved = self._cut(current, solved, steps)
        self._run_heuristics(solved)
        children = self._expand(solved)
        for child in reversed(children):
            self.open.add(child)
        self.open.close(current)
        self._take_stock()
        state.report(steps)
        return children

    def _cut(self, current: Open, solved: Solved, steps: list[Iteration]) -> tuple[Open, Solved]:
        """Add rounds of cuts. At the root, each is a step of the search."""
        state, rounds = self._state, Rounds(solved)
        while (
            solved.solution is not None
            and self._is_alive(solved)
            and rounds.worth_another(solved, state.best[0])
        ):
            if state.offer_if_whole(solved.solution, solved.objective):
                break
            if not (new := self.settings.cuts.violated(solved.solution, solved.node.cuts)):
                break
            start = self.lp.warm_start(solved)
            solved = self.lp.solve(
                self._tightened(aged(solved.node, start, new), solved),
                start,
                floor=solved.bound,
                settles=False,
            )
            steps += solved.history
            state.cuts = len(solved.node.cuts)
            if not solved.node.path:
                self.open.add(stronger := Open(solved.node, state.rounded(solved.bound)))
                self.open.close(current)
                self._take_stock()
                current = stronger
                state.report(steps)
                steps.clear()
        state.cuts = len(solved.node.cuts)
        return current, solved

    def _is_alive(self, solved: Solved) -> bool:
        return not (self._state.hopeless(solved.bound) or self._state.run.deadline.expired)

    def _run_heuristics(self, solved: Solved) -> None:
        """At the root they have run, unless cuts have changed its LP since."""
        heuristics, node = self.settings.heuristics, solved.node
        if solved.solution is not None and self._is_alive(solved):
            for one in (
                heuristics.due(self._state.nodes) if node.path else heuristics.at_the_root * bool(node.cuts)
            ):
                run_heuristic(self._state, one, solved, self.lp.columns)

    def _expand(self, solved: Solved) -> list[Open]:
        state, solution, bound = self._state, solved.solution, self._state.rounded(solved.bound)
        if solved.status is Status.TIME_LIMIT:
            return [Open(solved.node, bound)]
        if solved.status in (Status.STALLED, Status.UNPROVEN):
            self._doubt = self._doubt or f": {solved.message}"
        candidates = []
        if solution is not None and not state.hopeless(bound):
            if state.rules.rules:
                candidates = variable_candidates(state.variables, solution)
                candidates = candidates or state.rules.candidates(
                    self._view(solved.node, bound, solved), MOST_CANDIDATES
                )
            if not candidates and not state.offer_if_whole(solution, solved.objective):
                self._doubt = self._doubt or (
                    f": {state.rules.name} found nothing to branch on in a fractional solution; add a further rule"
                )
        if not candidates:
            self._leave(solved.node, bound)
            return []
        self._has_choices |= len(candidates) > 1
        start = self.lp.warm_start(solved)
        node, kept = aged(solved.node, start), start if len(self.open) < _MOST_WARM_STARTS else None
        node = self._tightened(node, solved)
        sides = self._chooser.choose(self.lp, solved, node, start, candidates, probes=not self._at_the_limit)
        alone = sum(state.hopeless(side.bound) for side in sides) == len(sides) - 1 > 0
        return [
            Open(
                node.deciding(side.decision),
                max(bound, state.rounded(side.bound)),
                kept,
                (side, solved.objective),
                counts=not alone,
            )
            for side in sides
        ]

    def _tightened(self, node: Restriction, solved: Solved) -> Restriction:
        implied = self._state.rules.implied(
            self._view(solved.node, self._state.rounded(solved.bound), solved)
        )
        return dataclasses.replace(node, implied=node.implied + implied) if implied else node

    def _leave(self, node: Restriction, bound: float) -> None:
        state = self._state
        if bound < math.inf and relative_gap(state.best[0], bound, state.problem.absolute_gap) > DEFAULT_GAP:
            self.parked.append(Open(node, bound))
            self._parked_bound = min(self._parked_bound, bound)
        else:
            self.floor = min(self.floor, bound)

    def _take_stock(self) -> None:
        state = self._state
        state.bound, state.open_nodes = (
            max(state.bound, min(self.floor, self._parked_bound, state.best[0], self.open.bound)),
            len(self.open),
        )

    def _key(self, one: Open) -> Any:
        order, depth = self.settings.order, len(one.node.path)
        if callable(order):
            return order(self._view(one.node, one.bound))
        return {"depth-first": -depth, "breadth-first": depth}.get(order, one.bound)

    def _view(self, node: Restriction, bound: float, lp: Solved | None = None) -> Node:
        own = self._state.border.outward
        view = Node(
            depth=len(node.path),
            decisions=node.decisions,
            bound=own(bound),
            incumbent=own(self._state.best[0]),
        )
        if lp is None:
            return view
        return dataclasses.replace(
            view,
            solution=lp.solution,
            duals=own(lp.duals),
            decision_duals=own(lp.decision_duals),
            dual_bound=own(lp.dual_bound),
            deadline=self._state.run.deadline,
        )
