"""The pool of cuts, and the rounds that add them to a node."""

import dataclasses
import math
from collections.abc import Hashable, Iterator, Sequence

from colgen import ContractError, Decision, Solution
from colgen.errors import refuse_class
from strategies.integer.relaxation import Solved, WarmStart
from strategies.integer.restriction import Restriction
from strategies.rules.decisions import excluded, fingerprint, has_row
from strategies.rules.separation import Separator

_VIOLATED = 1e-5
_FROM_THE_POOL = 30  # in one round
_SLACK_SOLVES = 3  # after so many in a row, a cut leaves the node
_IDLE_ROUNDS = 100  # and after so many without use, the pool

_WORTH_A_ROUND = 0.015  # of the gap
_GAP_WITHOUT_INCUMBENT = 0.02
_POOR_ROUNDS = (3, 1)  # at the root, and below it
_MOST_ROUNDS = (100, 10)


class CutPool:
    """Every cut found, once. Any node may take one in when its solution breaks it."""

    def __init__(self, separators: Sequence[Separator]) -> None:
        self.separators, self._round = separators, 0
        self._cuts: dict[Hashable, Decision] = {}
        self._last_used: dict[int, int] = {}  # by id

    def __iter__(self) -> Iterator[Decision]:
        return iter(self._cuts.values())

    def add(self, cut: Decision) -> Decision:
        """Take in a cut, and give the pool's own copy."""
        kept = self._cuts.setdefault(fingerprint(cut), cut)
        self._last_used[id(kept)] = self._round
        return kept

    def violated(self, solution: Solution, held: Sequence[Decision]) -> list[Decision]:
        """Give cuts that a solution breaks, and that aren't `held` already: the pool's, and then new ones."""
        self._round += 1
        holding = set(map(id, held))
        self._last_used |= dict.fromkeys(holding & self._last_used.keys(), self._round)
        for key in [
            key for key, cut in self._cuts.items() if self._last_used[id(cut)] < self._round - _IDLE_ROUNDS
        ]:
            del self._last_used[id(self._cuts.pop(key))]
        found = _most_violated([cut for cut in self._cuts.values() if id(cut) not in holding], solution)[
            :_FROM_THE_POOL
        ]
        for separator in self.separators:
            found += _most_violated(_separate(separator, solution), solution)
        return list({id(cut): cut for cut in map(self.add, found) if id(cut) not in holding}.values())


def _separate(separator: Separator, solution: Solution) -> list[Decision]:
    source, given = f"{type(separator).__name__}.separate", separator.separate(solution)
    cuts: list[Decision] = [given] if isinstance(given, Decision) else list(given or ())
    for cut in cuts:
        refuse_class(f"a cut of {source}", cut, ContractError)
        if not isinstance(cut, Decision) or not has_row(cut):
            raise ContractError(
                f"{source} gave {cut!r}; a cut is a colgen.Decision with a finite lower or upper"
            )
    return cuts


def _most_violated(cuts: list[Decision], solution: Solution) -> list[Decision]:
    amounts = excluded(cuts, solution).round(9)
    return [cuts[place] for place in (-amounts).argsort(kind="stable") if amounts[place] > _VIOLATED]


def aged(node: Restriction, start: WarmStart, new: Sequence[Decision] = ()) -> Restriction:
    """Count one more solve for the cuts that are slack, drop those that have long been, and add new ones."""
    if not node.cuts and not new:
        return node
    ages = [0 if id(cut) in start.tight else age + 1 for cut, age in zip(node.cuts, node.ages, strict=True)]
    kept = [place for place, age in enumerate(ages) if age < _SLACK_SOLVES]
    cuts = (*(node.cuts[place] for place in kept), *new)
    return dataclasses.replace(node, cuts=cuts, ages=(*(ages[place] for place in kept), *[0] * len(new)))


class Rounds:
    """Says when the rounds at one node have tailed off."""

    def __init__(self, first: Solved) -> None:
        self._below, self._objective, self._rounds, self._poor = bool(first.node.path), first.objective, 0, 0

    def worth_another(self, solved: Solved, incumbent: float) -> bool:
        """Judge the round that ended in this LP."""
        gap = incumbent - self._objective
        gap = gap if math.isfinite(gap) else _GAP_WITHOUT_INCUMBENT * abs(self._objective)
        self._poor += self._rounds > 0 and solved.objective - self._objective <= _WORTH_A_ROUND * gap
        self._objective, self._rounds = solved.objective, self._rounds + 1
        return self._poor < _POOR_ROUNDS[self._below] and self._rounds <= _MOST_ROUNDS[self._below]
