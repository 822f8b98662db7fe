"""Plans, and the north-west rule that couples measures into one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colgen.kit import Floats, Ints, require_memory


class Plan(NamedTuple):
    """Mass on tuples. ``tuples[h, i]`` is the point of measure i that tuple h serves."""

    tuples: Ints
    masses: Floats

    def merged(self) -> "Plan":
        """Add up the masses of equal tuples."""
        return self.grouped()[0]

    def grouped(self) -> tuple["Plan", Ints]:
        """Merge equal tuples, and say where each tuple went."""
        tuples = np.ascontiguousarray(self.tuples)
        whole_rows = tuples.view(np.dtype((np.void, tuples.itemsize * tuples.shape[1]))).ravel()
        _, firsts, places = np.unique(whole_rows, return_index=True, return_inverse=True)
        return Plan(tuples[firsts], np.bincount(places, self.masses).astype(np.float64)), places


def running_sums(terms: Floats) -> Floats:
    """Take cumulative sums in which rounding doesn't pile up, by adding back what each step lost (Knuth's two-sum)."""
    sums = np.cumsum(terms, dtype=np.float64)
    added = sums[1:] - sums[:-1]
    sums[1:] += ((sums[:-1] - (sums[1:] - added)) + (terms[1:] - added)).cumsum()
    return sums


def north_west(masses: Sequence[Floats], rounding: float = 1e-15) -> Plan:
    """Couple measures of total mass 1 greedily, in the order of their points (the paper's Algorithm 3).

    The paper subtracts masses and tests for exactly zero. The same tuples come from cutting [0, 1] at
    every measure's cumulative masses, where rounding can't pile up or run past a last point. Cuts
    closer together than `rounding` count as one.
    """
    ends = [one / one[-1] for one in map(running_sums, masses)]
    cuts = np.sort(np.concatenate([[0.0], *ends]))
    wide = np.flatnonzero(np.diff(cuts) > rounding)
    middles = (cuts[wide] + cuts[wide + 1]) / 2
    require_memory("a barycenter's assignment", 60 * len(wide) * len(ends), "use fewer measures or points")
    tuples = np.empty((len(wide), len(ends)), dtype=np.int32)
    for i, one in enumerate(ends):
        tuples[:, i] = one.searchsorted(middles)
    return Plan(tuples, np.diff(np.concatenate([[0.0], cuts[wide[1:]], [1.0]])))
