"""The generated columns in the master, as a policy or an oracle sees them."""

from functools import cached_property

import numpy as np

from colgen.arrays import Flags, Floats, Ints
from colgen.columns import Columns


class Batches(list[Columns]):
    """Columns as they were added. The loop and its pools share the list, so that they are joined only once."""

    def joined(self) -> Columns:
        """Join them, and keep the outcome as the one entry."""
        self[:] = [Columns.concatenate(self)]
        return self[0]


class Pool:
    """The generated columns after a solve. The loop builds it; don't change its arrays.

    What costs time is worked out only when it is read.

    Parameters
    ----------
    columns : Columns
    values : (k,) ndarray
    ages : (k,) ndarray of int
        For how many solves in a row each column's value has been zero.
    duals : (m,) ndarray
        In minimising form.
    cost_weight : float
        The factor on costs in that form: 1, or -1 when maximising, or 0 in phase 1.

    Attributes
    ----------
    row_count : int
        `values` and `ages` are attributes too.
    """

    _barred: Flags | None = None

    def __init__(
        self,
        columns: Columns | Batches,
        *,
        values: Floats,
        ages: Ints,
        duals: Floats,
        cost_weight: float = 1.0,
    ) -> None:
        self.row_count, self.values, self.ages = len(duals), values, ages
        self._batches = columns if isinstance(columns, Batches) else Batches([columns])
        self._duals, self._cost_weight = duals, cost_weight

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def columns(self) -> Columns:
        """All of them."""
        return self._batches.joined()

    @cached_property
    def in_use(self) -> Columns:
        """Those with positive values: good places for a heuristic to start from."""
        return self.columns.take(self.values > 0)

    @cached_property
    def reduced_costs(self) -> Floats:
        """At the master's duals, of shape (k,). Larger is worse, also when the problem maximises.

        A column that a branching decision forbids never shows as improving.
        """
        reduced = self._cost_weight * self.columns.costs - self.columns.dot(self._duals)
        return reduced if self._barred is None else np.where(self._barred, np.abs(reduced), reduced)
