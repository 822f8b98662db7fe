"""Which idle columns leave the master."""

from dataclasses import dataclass

import numpy as np

from colgen import Deletion, Pool
from colgen.kit import Flags, Ints, require_number


@dataclass(frozen=True)
class DeleteIdle(Deletion):
    """Delete columns that have been at zero for `age` solves. With 1, they go as they leave the basis."""

    age: int = 1

    def __post_init__(self) -> None:
        require_number("age", self.age, least=1, whole=True)

    def leaving(self, pool: Pool) -> Flags:
        return pool.ages >= self.age


@dataclass(frozen=True)
class CapPool(Deletion):
    """Keep about `per_row` columns per row, and at least `least`, by deleting the worst reduced costs."""

    per_row: float = 4.0
    least: int = 200

    def __post_init__(self) -> None:
        require_number("per_row", self.per_row, least=1)
        require_number("least", self.least, least=0, whole=True)

    def leaving(self, pool: Pool) -> Ints:
        cap = max(self.least, self.per_row * pool.row_count)
        if len(pool) <= cap:
            return np.zeros(0, dtype=np.intp)
        # Cutting well below the cap makes deletions rare.
        return pool.reduced_costs.argsort(kind="stable")[int(0.75 * cap) :]
