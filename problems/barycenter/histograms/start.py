"""The starts on a fixed support."""

from collections.abc import Callable

import numpy as np

from colgen import Deadline, InputError
from colgen.kit import Floats, Ints, require_memory
from problems.barycenter.best_known import BestKnown
from problems.barycenter.formulation import Formulation
from problems.barycenter.histograms.instance import Bins
from problems.barycenter.histograms.pricing import prove
from problems.barycenter.plan import running_sums
from problems.barycenter.strategy import Strategy

_POINTS_WORTH_A_START = 60


def best_start(instance: Bins, strategy: Strategy) -> str:
    """Choose the start of "auto", and refuse those that need coordinates."""
    if strategy.start not in ("auto", "greedy", "sorted", "entropic") or strategy.oracle == "dantzig-wolfe":
        raise InputError(
            "on a fixed support, the starts are 'greedy', 'sorted' and 'entropic', and there is no "
            "Dantzig-Wolfe; use the strategy 'auto'"
        )
    if strategy.start != "auto":
        return strategy.start
    small = len(instance.masses) < _POINTS_WORTH_A_START
    return "sorted" if small or strategy.master.extended else "entropic"


class FixedStart:
    """The bins in their order, which is optimal on a line, and then the entropic start."""

    fallback = "sorted"

    def __init__(self, best: BestKnown[Bins], deadline: Deadline) -> None:
        self._best, self._deadline = best, deadline
        self.problem: Formulation | None = None

    def prepare(self) -> bool:
        return False

    def improve(self, strategy: Strategy, report: Callable[[str], None], *, has_plan: bool) -> bool:
        best, gap = self._best, strategy.limits.gap
        self.problem = None
        if strategy.start != "greedy" and best.gap > gap and not self._deadline.expired:
            best.guesses.append(_staircase_duals(best.instance))
        while best.guesses and not self._deadline.expired:
            prove(best, best.guesses.pop())
        if strategy.start != "entropic" or best.gap <= gap:
            return True
        from problems.barycenter.histograms.entropic.start import HubStart  # this imports Numba

        usable = (start := HubStart(best, gap, self._deadline, report)).run()
        self.problem = start.problem
        return usable


def _staircase_duals(instance: Bins) -> Floats:
    """Walk up the quantiles, moving one measure at a time, and keep each tuple on the way at reduced cost zero.

    If the cost is a convex function of the distance on a line, no other tuple's is then negative.
    """
    firsts, count = instance.offsets[:-1], len(instance.sizes)
    ends = np.concatenate([running_sums(part) for part in instance.shares])
    moves: Ints = np.delete(np.arange(len(ends)), firsts)
    moves = moves[ends[moves - 1].argsort(kind="stable")]
    require_memory("a barycenter's assignment", 4 * len(ends) * count, "use fewer histograms or bins")
    tuples = np.zeros((len(moves) + 1, count), dtype=np.int32)
    tuples[np.arange(1, len(tuples)), instance.owners[moves]] = 1
    costs, rises = instance.costs(tuples.cumsum(axis=0, out=tuples)), np.zeros(len(ends))
    rises[0], rises[moves] = costs[0], np.diff(costs)
    return np.concatenate([running_sums(part) for part in instance.split(rises)])
