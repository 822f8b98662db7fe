"""Which improving columns enter the master."""

from dataclasses import dataclass

import numpy as np

from colgen import ColumnPolicy, Columns, Pool
from colgen.kit import Floats, Ints, require_number


@dataclass(frozen=True)
class BestColumns(ColumnPolicy):
    """Add the `count` columns with the best reduced costs. A count of 1 is the textbook rule."""

    count: int = 1

    def __post_init__(self) -> None:
        require_number("count", self.count, least=1, whole=True)

    def wanted(self, pool: Pool) -> int:
        return self.count

    def entering(self, candidates: Columns, reduced_costs: Floats, pool: Pool) -> Ints:
        return reduced_costs.argsort(kind="stable")[: self.count]


@dataclass(frozen=True)
class FirstColumns(ColumnPolicy):
    """Add the first `count` improving columns found. An oracle that stops there proves no bound."""

    count: int = 1
    first = True

    def __post_init__(self) -> None:
        require_number("count", self.count, least=1, whole=True)

    def wanted(self, pool: Pool) -> int:
        return self.count

    def entering(self, candidates: Columns, reduced_costs: Floats, pool: Pool) -> Ints:
        return np.arange(min(self.count, len(candidates)))


@dataclass(frozen=True)
class AllColumns(ColumnPolicy):
    """Ask for every improving column, and add them all."""

    def wanted(self, pool: Pool) -> None:
        return None

    def entering(self, candidates: Columns, reduced_costs: Floats, pool: Pool) -> Ints:
        return np.arange(len(candidates))
