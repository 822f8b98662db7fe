"""Decisions on the arcs of paths. A column's key is its path."""

import itertools
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from colgen import Columns, Decision
from colgen.kit import Flags, Floats, Ints


@dataclass(frozen=True)
class ArcSum(Decision):
    """Bounds the flow on the arcs from some vertices to others. It serves as a branch, and as a robust cut.

    Parameters
    ----------
    tails, heads : set of labels, or None
        None stands for all vertices outside the other set.
    lower, upper : float
    both_ways : bool
        Count the arcs from `heads` to `tails` too.
    """

    tails: frozenset[Hashable] | None
    heads: frozenset[Hashable] | None
    _: KW_ONLY
    lower: float = -math.inf
    upper: float = math.inf
    both_ways: bool = False

    def coefficients(self, columns: Columns) -> Floats:
        return self._coefficients_of_all([self], columns)[0]

    @staticmethod
    def _coefficients_of_all(sums: Sequence["ArcSum"], columns: Columns) -> Floats:
        numbers: dict[Hashable, int] = {}
        visits = np.array(
            [numbers.setdefault(label, len(numbers)) for path in columns.keys for label in path],
            dtype=np.intp,
        )
        ends = np.cumsum([0, *map(len, columns.keys)])
        marks = counted_arcs(sums, numbers, visits, np.roll(visits, -1))
        marks[:, ends[1:] - 1] = False
        return np.add.reduceat(marks, ends[:-1], axis=1, dtype=np.float64)


def counted_arcs(sums: Sequence[ArcSum], numbers: Mapping[Hashable, int], tails: Ints, heads: Ints) -> Flags:
    """Mark the arcs that each sum counts, as a (sums, arcs) array."""
    sets = np.zeros((2, len(sums), len(numbers)), dtype=bool)
    for place, one in enumerate(sums):
        for end, (own, other) in enumerate(((one.tails, one.heads), (one.heads, one.tails))):
            sets[
                end,
                place,
                [numbers[label] for label in (other or () if own is None else own) if label in numbers],
            ] = True
            if own is None:
                sets[end, place] ^= True
    marks = sets[0].take(tails, axis=1) & sets[1].take(heads, axis=1)
    if back := [place for place, one in enumerate(sums) if one.both_ways]:
        marks[back] |= sets[0, back].take(heads, axis=1) & sets[1, back].take(tails, axis=1)
    return marks


@dataclass(frozen=True, eq=False)
class ClosedArcs(Decision):
    """Arcs that no path from a `source` needs, as each path through one has a reduced cost above the `margin`."""

    source: Hashable
    arcs: frozenset[tuple[Hashable, Hashable]]
    margin: float

    def allows(self, columns: Columns) -> Flags:
        paths = (
            path[0] != self.source or self.arcs.isdisjoint(itertools.pairwise(path)) for path in columns.keys
        )
        return np.fromiter(paths, dtype=bool, count=len(columns))
