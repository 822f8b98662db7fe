"""The pricing interface."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from colgen.arrays import Floats
from colgen.columns import Columns
from colgen.deadline import Deadline
from colgen.pool import Pool
from colgen.problem import Rows

_NO_DUALS = np.zeros(0)


@dataclass(frozen=True, kw_only=True, eq=False)
class PricingRequest:
    """What an oracle is asked.

    A column's reduced cost is ``cost_weight * cost - duals @ column``. The column improves if that is
    below ``-tolerance``, or above ``tolerance`` when maximising.

    Attributes
    ----------
    duals : (m,) ndarray
        One per row, read-only. A stabiliser may have moved them from the master's own.
    master_duals : (m,) ndarray or None
        The master's own, if they differ. A column enters only if it improves at these.
    wanted : int or None
        How many columns the policy would like; None asks for all that improve. Fewer or more are fine.
    first : bool
        Whether the first improving columns found will do, in place of the best.
    tolerance : float
        The size of reduced cost that counts as zero.
    deadline : Deadline
        When it expires, return what has been found, with only a bound that still holds.
    phase : int
        1 while the loop looks for a feasible solution and costs count as zero; then 2.
    maximise : bool
        The problem's direction.
    rows : Rows or None
        The rows as they stand. In a dive, that is what the fixed columns leave.
    pool : Pool or None
        The columns in the master.
    decisions : tuple of Decision
        The branching decisions that new columns must respect.
    decision_duals : (decisions,) ndarray
        The dual of each decision's row, or 0. It counts in reduced costs as any other dual does.
    """

    duals: Floats
    master_duals: Floats | None = None
    wanted: int | None = 1
    first: bool = False
    tolerance: float = 1e-9
    deadline: Deadline = field(default_factory=Deadline)
    phase: int = 2
    maximise: bool = False
    rows: Rows | None = None
    pool: Pool | None = None
    decisions: tuple[Any, ...] = ()
    decision_duals: Floats = field(default_factory=lambda: _NO_DUALS)

    @property
    def cost_weight(self) -> float:
        """The factor on costs: 0 in phase 1, and 1 in phase 2."""
        return 0.0 if self.phase == 1 else 1.0

    def reduced_costs(self, columns: Columns) -> Floats:
        """Compute the columns' reduced costs at this request's duals."""
        reduced_costs = self.cost_weight * columns.costs - columns.dot(self.duals)
        for decision, dual in zip(self.decisions, self.decision_duals, strict=False):
            if dual and len(columns):
                reduced_costs -= dual * decision.coefficients(columns)
        return reduced_costs


@dataclass(frozen=True, eq=False)
class PricingResult:
    """What an oracle found, and what it proved.

    Attributes
    ----------
    columns : Columns
        Candidates, with their true costs in either phase. The loop drops those that don't improve.
    bound : float, (blocks,) ndarray or None
        A proof that no column at all has a better reduced cost than this. A heuristic leaves it None.
    reduced_costs : (k,) array_like, optional
        The oracle's own figures for its columns. The loop checks them, which catches sign slips.
    times : mapping
        Seconds spent in the oracle's own steps, by name, for the history.
    """

    columns: Columns = field(default_factory=Columns.empty)
    _: KW_ONLY
    bound: float | Floats | None = None
    reduced_costs: ArrayLike | None = None
    times: Mapping[str, float] = field(default_factory=dict)


class PricingOracle(ABC):
    """Finds columns with good reduced costs."""

    @abstractmethod
    def price(self, request: PricingRequest) -> PricingResult:
        """Look for improving columns at ``request.duals``."""
