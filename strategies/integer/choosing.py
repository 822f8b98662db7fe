"""Choosing among the ways to branch: pseudo-costs, and strong branching in two stages."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from colgen import Decision, Solution, Variables
from strategies.integer.relaxation import Relaxation, Solved, WarmStart
from strategies.integer.restriction import Restriction, VariableRange
from strategies.integer.state import SearchState
from strategies.rules.decisions import excluded, fingerprint, fractional

MOST_CANDIDATES = 40
_ESTIMATED = 16  # candidates whose LPs are solved without pricing, at the root
_PRICED = 3  # and of those, with it
_PASSES = 8  # of the loop, for each
_FADING = 0.9  # the share of both that is left one level down


@dataclass
class Side:
    """One child of a candidate.

    Attributes
    ----------
    distance : float
        How much of the parent's solution it excludes.
    gain : float
        The rise in the objective that is expected.
    bound : float
        Proven by strong branching.
    """

    decision: Decision
    key: Hashable = None
    distance: float = 0.0
    gain: float = 0.0
    bound: float = -math.inf


class PseudoCosts:
    """The mean gain per unit of distance, for each decision and for all."""

    def __init__(self) -> None:
        self._records: dict[Hashable, tuple[float, int]] = {}

    def learn(self, side: Side, gain: float) -> None:
        """Record a gain."""
        for key in (side.key, None) if side.distance > 0 and math.isfinite(gain) else ():
            total, count = self._records.get(key, (0.0, 0))
            self._records[key] = (total + max(gain, 0.0) / side.distance, count + 1)

    def count(self, side: Side) -> int:
        """Say how many gains are known."""
        return self._records.get(side.key, (0.0, 0))[1]

    def gain(self, side: Side) -> float:
        """Predict a gain."""
        total, count = self._records.get(side.key) or self._records.get(None, (1.0, 1))
        return side.distance * total / count


def variable_candidates(variables: Variables, solution: Solution) -> list[list[Decision]]:
    """Offer the ordinary variables that should be whole, the most fractional first, and the nearer side first."""
    values, candidates = solution.variables, list[list[Decision]]()
    split = np.flatnonzero(variables.integer & fractional(values))
    for variable in split[(-np.abs(values - np.round(values))[split]).argsort(kind="stable")][
        :MOST_CANDIDATES
    ].tolist():
        floor = math.floor(values[variable])
        sides = [VariableRange(variable, least=floor + 1), VariableRange(variable, most=floor)]
        candidates.append(
            [one for one in sides[:: 1 if values[variable] - floor >= 0.5 else -1] if one.suits(variables)]
        )
    return candidates


class Chooser:
    """Takes the candidate whose sides have the greatest product of gains."""

    def __init__(self, state: SearchState, strong_depth: int) -> None:
        self._state, self._strong_depth = state, strong_depth
        self._costs = PseudoCosts()

    def learn(self, side: Side, before: float, solved: Solved) -> None:
        """Record what a side gained. Its objective counts only as far as the incumbent's."""
        self._costs.learn(side, min(solved.objective, self._state.best[0]) - before)

    def choose(
        self,
        lp: Relaxation,
        parent: Solved,
        node: Restriction,
        start: WarmStart,
        candidates: Sequence[Sequence[Decision]],
        probes: bool,
    ) -> list[Side]:
        """Give the sides of the best candidate. Strong branching, if it `probes`, moves the master."""
        if len(candidates) == 1:
            return [Side(decision) for decision in candidates[0]]
        ranked = self._predicted(parent, candidates)
        zero = 1e-6 * max(abs(parent.objective), 1e-9)

        def score(sides: list[Side]) -> float:
            return (
                -sum(math.log(min(max(side.gain, zero), 1e9 * zero)) for side in sides) / len(sides)
                if sides
                else -math.inf
            )

        ranked.sort(key=score)
        depth = len(node.path)
        if not probes or depth >= self._strong_depth:
            return ranked[0]
        room = self._state.best[0] - parent.objective
        share = _FADING**depth
        ranked = ranked[: max(2, round(_ESTIMATED * share))]
        if len(ranked) > _PRICED:
            for side in (side for sides in ranked for side in sides):
                side.gain = min(lp.estimate(node.deciding(side.decision), start) - parent.objective, room)
            ranked.sort(key=score)
        ranked = ranked[: max(1, round(_PRICED * share))]
        for sides in ranked if len(ranked) > 1 else ():
            for side in sides:
                child = lp.solve(
                    node.deciding(side.decision), start, floor=parent.bound, passes=_PASSES, settles=False
                )
                side.gain, side.bound = min(child.objective - parent.objective, room), child.bound
                self.learn(side, parent.objective, child)
                if child.solution is not None and child.objective < self._state.best[0]:
                    self._state.offer_if_whole(child.solution, child.objective)
            if sum(not self._state.hopeless(side.bound) for side in sides) <= 1:
                return sides
        return min(ranked, key=score)

    def _predicted(self, parent: Solved, candidates: Sequence[Sequence[Decision]]) -> list[list[Side]]:
        assert parent.solution is not None
        ranked = [[Side(decision, fingerprint(decision)) for decision in one] for one in candidates]
        sides, values = [side for one in ranked for side in one], parent.solution.variables
        for side, distance in zip(
            sides, excluded([side.decision for side in sides], parent.solution).tolist(), strict=True
        ):
            if type(one := side.decision) is VariableRange:
                side.key = (one.variable, one.least > -math.inf)
                distance = max(one.least - values[one.variable], values[one.variable] - one.most)
            side.distance = distance
            side.gain = self._costs.gain(side)
        return ranked
