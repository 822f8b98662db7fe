"""The subset-row cuts of Jepsen, Petersen, Spoorendonk and Pisinger, on three rows."""

import copy
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from colgen import Columns, Decision, InputError, Problem, Solution
from colgen.kit import Floats, require_number
from strategies.rules.decisions import entries_in, fractional
from strategies.rules.separation import Separator
from strategies.rules.unit_rows import row_numbers, unit_rows, used_rows

_LEAST_VIOLATION = 0.02
_CUTS_PER_ROW = 4  # in one round; more would be much alike


@dataclass(frozen=True)
class SubsetRow(Decision):
    """At most one column has two of three `rows`. A coefficient is half a column's entries in them, rounded down."""

    rows: tuple[int, int, int]
    upper = 1.0

    def coefficients(self, columns: Columns) -> Floats:
        return self._coefficients_of_all([self], columns)[0]

    @staticmethod
    def _coefficients_of_all(cuts: Sequence["SubsetRow"], columns: Columns) -> Floats:
        return np.floor(entries_in([cut.rows for cut in cuts], columns).sum(axis=1) / 2)


class SubsetRowCuts(Separator):
    """Finds the most violated `SubsetRow` cuts, for set partitioning and packing. They are not robust.

    Parameters
    ----------
    rows : iterable of int, optional
        Rows that are ``= 1`` or ``<= 1``, with no negative entry. The default is all such rows.
    per_round : int
        The most cuts to give at a time.
    """

    def __init__(self, rows: Iterable[int] | None = None, *, per_round: int = 30) -> None:
        require_number("per_round", per_round, least=1, whole=True)
        self.rows, self.per_round = row_numbers(rows), per_round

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
        cuts, uses = list[Decision](), Counter[int]()
        for triple in _violated(entries, solution.values[split]):
            if len(cuts) < self.per_round and all(uses[row] < _CUTS_PER_ROW for row in triple):
                uses.update(triple)
                cuts.append(SubsetRow(tuple(rows[list(triple)].tolist())))
        return cuts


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
