"""The interfaces that decide which columns enter and leave the master."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from colgen.arrays import Flags, Floats, Ints
from colgen.columns import Columns
from colgen.pool import Pool

_NONE = np.zeros(0, dtype=np.intp)


class ColumnPolicy(ABC):
    """Says how many columns to ask for, which enter, and which leave.

    Attributes
    ----------
    first : bool
        Whether the oracle may stop at the first improving columns that it finds.
    """

    first: bool = False

    def wanted(self, pool: Pool) -> int | None:
        """Say how many columns to ask for; None asks for all that improve. The default is one per row."""
        return max(1, pool.row_count)

    @abstractmethod
    def entering(self, candidates: Columns, reduced_costs: Floats, pool: Pool) -> Ints | Flags:
        """Choose at least one candidate, by position or with a mask.

        Every candidate is new and improves. Reduced costs are negative, also when the problem maximises.
        """

    def leaving(self, pool: Pool) -> Ints | Flags:
        """Choose columns to delete, under the safeguards described at `Deletion`. The default is none."""
        return _NONE


class Deletion(ABC):
    """A rule for deleting columns that goes with any policy.

    No rule can make the loop cycle: the loop deletes only columns that are at zero with a positive
    reduced cost, and at most 50 times without a better objective.
    """

    @abstractmethod
    def leaving(self, pool: Pool) -> Ints | Flags:
        """Choose columns to delete, by position or with a mask."""


@dataclass(frozen=True)
class EveryCandidate(ColumnPolicy):
    """Ask for one column per row, and add every improving one that comes back."""

    def entering(self, candidates: Columns, reduced_costs: Floats, pool: Pool) -> Ints:
        return np.arange(len(candidates))
