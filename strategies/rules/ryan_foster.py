"""Ryan and Foster's branching, for set partitioning."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from colgen import Columns, Decision, InputError, PricingRequest, Problem, Solution
from colgen.kit import Flags
from strategies.rules.branching import ReadyRule
from strategies.rules.decisions import WHOLE, entries_in, fractional, without_twins
from strategies.rules.unit_rows import row_numbers, unit_rows, used_rows


@dataclass(frozen=True)
class RowPair(Decision):
    """A column has both of two `rows` or neither, if they are `together`; otherwise it has at most one."""

    rows: tuple[int, int]
    together: bool

    def allows(self, columns: Columns) -> Flags:
        return self._allows_of_all([self], columns)[0]

    @staticmethod
    def _allows_of_all(pairs: Sequence["RowPair"], columns: Columns) -> Flags:
        counts = (entries_in([pair.rows for pair in pairs], columns) != 0).sum(axis=1)
        return counts != np.array([[2 - pair.together] for pair in pairs])


class RyanFoster(ReadyRule):
    """Branches on whether two rows are in the same column. Its decisions are `RowPair` objects.

    Parameters
    ----------
    rows : iterable of int, optional
        Equations ``= 1`` in which columns hold only 0 and 1. The default is all such equations, and then a problem
        with covering rows is refused. Other rows, such as a fleet's size, may need a further rule.
    """

    def __init__(self, rows: Iterable[int] | None = None) -> None:
        self.rows = row_numbers(rows)

    def for_problem(self, problem: Problem) -> Self:
        bound = copy.copy(self)
        bound.rows = unit_rows(problem, self.rows, "RyanFoster", equations=True)
        return bound

    @staticmethod
    def groups(request: PricingRequest) -> tuple[list[list[int]], list[tuple[int, int]]]:
        """Tell an oracle what the decisions ask.

        Returns
        -------
        groups : list of list of int
            Every row is in one. A column takes all rows of a group, or none.
        conflicts : list of (int, int)
            Positions in `groups`. A column takes at most one group of each pair.
        """
        pairs = [decision for decision in request.decisions if isinstance(decision, RowPair)]
        labels = np.arange(len(request.duals))
        for first, second in (pair.rows for pair in pairs if pair.together):
            labels[labels == labels[second]] = labels[first]
        numbers = np.unique(labels, return_inverse=True)[1].tolist()
        groups: list[list[int]] = [[] for _ in set(numbers)]
        for row, number in enumerate(numbers):
            groups[number].append(row)
        return groups, sorted({(numbers[p.rows[0]], numbers[p.rows[1]]) for p in pairs if not p.together})

    def whole(self, solution: Solution) -> Solution:
        return without_twins(solution)

    def _splits(self, solution: Solution) -> Iterator[list[Decision]]:
        split = fractional(solution.values)
        rows, entries = used_rows(self.rows, solution.columns.take(split))
        for row, column in np.argwhere((entries != 0) & (entries != 1))[:1]:
            raise InputError(
                f"RyanFoster is valid only for entries of 0 and 1, but a column has {entries[row, column]:g} in "
                f"row {rows[row]}; leave that row out of rows=, or use strategies.SumBranching"
            )
        both = np.zeros((len(rows), len(rows)))
        for column, value in zip(entries.T, solution.values[split], strict=True):
            members = column.nonzero()[0]
            both[members[:, None], members] += value
        firsts, seconds = np.triu(both > WHOLE, 1).nonzero()
        shares = both[firsts, seconds]
        doubts = np.minimum(shares, (both[firsts, firsts] + both[seconds, seconds]) / 2 - shares).round(9)
        for place in (-doubts).argsort(kind="stable")[: np.count_nonzero(doubts > WHOLE / 2)]:
            pair = (int(rows[firsts[place]]), int(rows[seconds[place]]))
            yield [RowPair(pair, True), RowPair(pair, False)]
