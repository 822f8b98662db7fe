"""Gilmore and Gomory's LP: one column per pattern, and one row per width."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from colgen import (
    Columns,
    DualStart,
    InputError,
    PricingOracle,
    PricingRequest,
    PricingResult,
    Problem,
    Rows,
    Solution,
)
from colgen.kit import Ints
from problems.cutting_stock.inputs.dataset import gather
from problems.cutting_stock.inputs.job import Job
from problems.cutting_stock.inputs.lengths import Length
from problems.cutting_stock.order import Order, fill, in_whole_units
from strategies import Knapsack

_QUICK_LIMIT = 2000


def as_columns(patterns: Ints) -> Columns:
    """Build columns from (k, widths) counts. A column's entries say all there is to say, so it has no key."""
    return Columns.from_matrix(1.0, patterns.T)


class PatternPricing(PricingOracle):
    """Finds the patterns that are worth most at the duals. A `limit` trades exactness for speed."""

    def __init__(self, order: Order, limit: int | None = None, *, rests_in_dives: bool = False) -> None:
        self._order, self._limit, self._rests_in_dives = order, limit, rests_in_dives
        self._rows: Rows | None = None
        self._knapsack: Knapsack | None = None

    def price(self, request: PricingRequest) -> PricingResult:
        order = self._order
        if self._rests_in_dives and request.rows is not None and (request.rows.lower < order.demands).any():
            return PricingResult()
        if self._knapsack is None or request.rows is not self._rows:  # in a dive, less is left to cut
            self._rows = request.rows
            most = order.most_copies(order.demands if request.rows is None else left_to_cut(request.rows))
            self._knapsack = Knapsack(
                order.widths, most, order.capacity, limit=self._limit, singly=bool(request.decisions)
            )
        bonuses = [
            (arc.item, arc.position, dual)
            for arc, dual in zip(request.decisions, request.decision_duals, strict=True)
            if dual
        ]
        patterns, worth = self._knapsack.solve(request.duals, request.wanted, bonuses)
        return PricingResult(as_columns(patterns), bound=request.cost_weight - worth)


class CuttingStock(Problem):
    """Cut at least the demand of each width from the fewest rolls.

    The arguments are those of `solve`. There is one row per distinct width, widest first, and a column's
    entries are the copies of each width in its pattern.
    """

    min_cost = 1.0
    integer_objective = True

    def __init__(
        self, widths: Iterable[Length], demands: Iterable[float] | None = None, *, capacity: Length
    ) -> None:
        (part,) = Job(gather(widths, demands=demands, capacity=capacity)).parts
        if not part.supply:
            raise InputError("the capacity is None; give the roll's width")
        self.order = in_whole_units(part.wanted, next(iter(part.supply)).length)
        self.first_fit = _first_fit(self.order)

    @classmethod
    def _of(cls, order: Order) -> "CuttingStock":
        """Skip the checks, for an order that has passed them."""
        problem = object.__new__(cls)
        problem.order, problem.first_fit = order, _first_fit(order)
        return problem

    def rows(self) -> Rows:
        return Rows(lower=self.order.demands)

    def oracles(self) -> list[PricingOracle]:
        quick = [PatternPricing(self.order, _QUICK_LIMIT)] if self.order.capacity > 10 * _QUICK_LIMIT else []
        # A dive proves nothing, so where there is a quick oracle, that one is enough for it.
        return [*quick, PatternPricing(self.order, rests_in_dives=bool(quick))]

    def start(self) -> Columns:
        return self.first_fit.columns

    def dual_start(self) -> DualStart:
        """Value each piece at its share of a roll. No pattern is then worth more than 1."""
        shares = self.order.widths / self.order.capacity
        return DualStart(duals=shares, bound=float(shares @ self.order.demands))

    def adapt(self, columns: Columns, rows: Rows) -> Columns:
        return trimmed(columns, left_to_cut(rows))

    def identity(self) -> Any:
        return self.order.widths, self.order.capacity

    def answer(self, solution: Solution) -> Solution:
        return solution


def left_to_cut(rows: Rows) -> Ints:
    """Give the demands that a dive has not met yet."""
    return np.maximum(0, np.round(rows.lower)).astype(np.int64)


def trimmed(columns: Columns, most: Ints) -> Columns:
    """Lower each entry to the `most` of its row."""
    counts = np.minimum(columns.coefficients, most[columns.rows])
    starts = np.append(0, (counts > 0).cumsum())[columns.starts]
    return Columns(columns.costs, starts, columns.rows[counts > 0], counts[counts > 0])


def _first_fit(order: Order) -> Solution:
    """First-fit decreasing, a whole run of equal rolls at a time."""
    left, starts, rows, copies, counts = order.demands.copy(), [0], [], [], []
    while left.any():
        for item, amount in fill(order.widths, left, order.capacity):
            rows.append(item)
            copies.append(amount)
        items, amounts = rows[starts[-1] :], np.array(copies[starts[-1] :])
        counts.append((left[items] // amounts).min())
        left[items] -= counts[-1] * amounts
        starts.append(len(rows))
    return Solution(columns=Columns(1.0, starts, rows, copies), values=np.array(counts, dtype=np.float64))
