"""The subset-row cuts of Jepsen, Petersen, Spoorendonk and Pisinger, on three rows."""

import copy
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from colgen import Columns, Decision, InputError, Problem, Solution
from colgen.kit import Flags, Floats, require_number
from strategies.rules.decisions import entries_in, fractional
from strategies.rules.separation import Separator
from strategies.rules.unit_rows import row_numbers, unit_rows, used_rows

_LEAST_VIOLATION = 0.02
_CUTS_PER_ROW = 4  # in one round; more would be much alike


@dataclass(frozen=True)
class SubsetRow(Decision):
    """At most one column has two of three `rows`. A coefficient is half a column's entries in them, rounded down.

    With a `memory`, a column's entries are read in order, and the count begins again after any row outside both sets.
    """

    rows: tuple[int, int, int]
    memory: tuple[int, ...] | None = None
    upper = 1.0

    def coefficients(self, columns: Columns) -> Floats:
        return self._coefficients_of_all([self], columns)[0]

    @staticmethod
    def _coefficients_of_all(cuts: Sequence["SubsetRow"], columns: Columns) -> Floats:
        if any(cut.memory is not None for cut in cuts):
            return cut_tables(cuts, columns)[0]
        return np.floor(entries_in([cut.rows for cut in cuts], columns).sum(axis=1) / 2)


def cut_tables(cuts: Sequence[SubsetRow], columns: Columns) -> tuple[Floats, Flags]:
    """Give the (cuts, columns) coefficients, and what each column would do to each count as a piece of a longer one.

    That is (columns, 3, cuts): whether it never begins again, and whether its first and its last count are odd.
    """
    from strategies.rules.memory_kernel import count_with_memory

    size = 1 + max(columns.rows.max(initial=0), *(max(cut.rows + (cut.memory or ())) for cut in cuts))
    roles = np.zeros((len(cuts), size), dtype=np.int8)
    for role, cut in zip(roles, cuts, strict=True):
        role[slice(None) if cut.memory is None else list(cut.memory)], role[list(cut.rows)] = 1, 2
    return count_with_memory(roles.T.copy(), columns.starts, columns.rows, columns.coefficients)


class SubsetRowCuts(Separator):
    """Finds the most violated `SubsetRow` cuts, for set partitioning and packing. They are not robust.

    Parameters
    ----------
    rows : iterable of int, optional
        Rows that are ``= 1`` or ``<= 1``, with no negative entry. The default is all such rows.
    per_round : int
        The most cuts to give at a time.
    limited_memory : bool
        Give each cut the least `memory` that leaves it as violated. That makes it far cheaper for a `PathOracle`.
    """

    def __init__(
        self, rows: Iterable[int] | None = None, *, per_round: int = 30, limited_memory: bool = False
    ) -> None:
        require_number("per_round", per_round, least=1, whole=True)
        self.rows, self.per_round, self.limited_memory = row_numbers(rows), per_round, limited_memory

    def for_problem(self, problem: Problem) -> Self:
        bound = copy.copy(self)
        bound.rows = unit_rows(problem, self.rows, "SubsetRowCuts", equations=False)
        return bound

    def separate(self, solution: Solution) -> list[Decision]:
        split = fractional(solution.values)
        rows, entries = used_rows(self.rows, solution.columns.take(split))
        for row in rows[(entries < 0).any(axis=1)][:1]:
            raise InputError(
                f"SubsetRowCuts is not valid on row {row}, which has a negative entry; see its rows="
            )
        paths = [part.tolist() for part in np.split(solution.columns.rows, solution.columns.starts[1:-1])]
        cuts, uses = list[Decision](), Counter[int]()
        for triple in _violated(entries, solution.values[split]):
            if len(cuts) < self.per_round and all(uses[row] < _CUTS_PER_ROW for row in triple):
                uses.update(triple)
                chosen = tuple(rows[list(triple)].tolist())
                cuts.append(SubsetRow(chosen, _memory(chosen, paths) if self.limited_memory else None))
        return cuts


def _memory(triple: tuple[int, ...], paths: list[list[int]]) -> tuple[int, ...]:
    """List the rows that lie between two of the three, in some column."""
    between = set[int]()
    for path in paths:
        places = [place for place, row in enumerate(path) if row in triple]
        between.update(
            *(path[first + 1 : second] for first, second in zip(places[::2], places[1::2], strict=False))
        )
    return tuple(sorted(between))


def _violated(entries: Floats, values: Floats) -> list[tuple[int, ...]]:
    """List triples, the most violated first. In each, some row shares a column with both the others."""
    found: dict[tuple[int, ...], float] = {}
    for centre, own in enumerate(entries):
        near = np.flatnonzero(entries[:, own > 0].any(axis=1))
        near = near[near != centre]
        # With parities p and q, floor((a + b) / 2) = floor(a / 2) + floor(b / 2) + pq.
        halves, parities = np.divmod(np.floor(entries[near]), 2)
        joint, odd = np.divmod(np.floor(entries[near] + own), 2)
        sums = np.einsum("ik,jk->ij", odd * values, parities)
        sums += np.einsum("ik,k->i", joint, values)[:, None] + np.einsum("jk,k->j", halves, values)
        for i, j in np.argwhere(np.triu(sums > 1 + _LEAST_VIOLATION, 1)).tolist():
            found[tuple(sorted((centre, int(near[i]), int(near[j]))))] = round(sums[i, j], 9)
    return sorted(found, key=lambda triple: -found[triple])
