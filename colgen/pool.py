"""The generated columns in the master, as a policy or an oracle sees them."""

from functools import cached_property

from colgen.arrays import Floats, Ints
from colgen.columns import Columns


class Pool:
    """The generated columns after a solve. The loop builds it; don't change its arrays.

    What costs time is worked out only when it is read.

    Attributes
    ----------
    row_count : int
    values : (k,) ndarray
    ages : (k,) ndarray of int
        For how many solves in a row each column's value has been zero.
    """

    def __init__(
        self, batches: list[Columns], values: Floats, ages: Ints, duals: Floats, cost_weight: float
    ) -> None:
        self.row_count, self.values, self.ages = len(duals), values, ages
        self._batches, self._duals, self._cost_weight = batches, duals, cost_weight

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def columns(self) -> Columns:
        """All of them."""
        # The list is shared with later pools, which then have less to join.
        self._batches[:] = [Columns.concatenate(self._batches)]
        return self._batches[0]

    @cached_property
    def in_use(self) -> Columns:
        """Those with positive values: good places for a heuristic to start from."""
        return self.columns.take(self.values > 0)

    @cached_property
    def reduced_costs(self) -> Floats:
        """At the master's duals, of shape (k,). Larger is worse, also when the problem maximises."""
        return self._cost_weight * self.columns.costs - self.columns.dot(self._duals)
