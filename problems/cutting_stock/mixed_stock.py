"""The LP for several kinds of stock, a limited supply, or a most pieces per roll.

There is a row for each kind of stock, and then one for each width. A column has a 1 in its kind's row. For arc
branching, that entry is a first piece, so wide that each kind's paths lie apart from the others'. So the search
branches on the rolls of each kind first.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from colgen import (
    Columns,
    InputError,
    PricingOracle,
    PricingRequest,
    PricingResult,
    Problem,
    Rows,
    Solution,
    Variables,
)
from colgen.kit import Ints
from problems.cutting_stock.formulation import left_to_cut, trimmed
from problems.cutting_stock.order import MOST_PIECES_PER_ROLL, MOST_UNITS, TOO_FINE, Order, fill
from strategies import Knapsack

_STORED_STEPS = 40_000_000  # by all kinds' knapsacks together


class MixedStock(Problem):
    """Cut the order from the cheapest stock. Each kind has its `room`, count and cost.

    With no `costs`, the objective is the number of pieces that are left uncut.
    """

    def __init__(
        self,
        order: Order,
        rooms: Sequence[Fraction],
        counts: Sequence[int],
        costs: Sequence[Fraction] | None,
        max_pieces: int | None,
    ) -> None:
        self.order, self.kinds, self.max_pieces, self._may_fall_short = (
            order,
            len(rooms),
            max_pieces,
            costs is None,
        )
        self.capacities = [min(room // order.unit, order.capacity) for room in rooms]
        self.counts = np.array([min(count, int(order.demands.sum())) for count in counts], dtype=np.int64)
        self.costs = np.zeros(self.kinds) if costs is None else np.array(costs, dtype=np.float64)
        self.max_total, self.min_cost = self.counts.astype(np.float64), float(min(self.costs, default=0))
        self.integer_objective = costs is None or all(cost.denominator == 1 for cost in costs)
        # With a most pieces, a position also says how many pieces come before it, as in `Knapsack`.
        self.step = 0 if max_pieces is None else order.capacity + 1
        span = order.capacity + (max_pieces or 0) * self.step + 1
        if (self.kinds + 1) * span + int(order.widths[0]) > MOST_UNITS:
            raise InputError(TOO_FINE)
        self.arc_widths = np.append(np.arange(1, self.kinds + 1) * span, order.widths + self.step)
        self.first_fit = self._first_fit()

    def columns_of(self, entries: Ints) -> Columns:
        """Build columns from (k, rows) entries."""
        return Columns.from_matrix(entries[:, : self.kinds] @ self.costs, entries.T)

    def rows(self) -> Rows:
        no_limit = np.full(len(self.order.demands), np.inf)
        return Rows(
            lower=np.append(np.full(self.kinds, -np.inf), self.order.demands),
            upper=np.append(self.counts, no_limit),
        )

    def oracles(self) -> list[PricingOracle]:
        return [_Pricing(self)]

    def start(self) -> Columns:
        return self.first_fit.columns

    def variables(self) -> Variables | None:
        if not self._may_fall_short:
            return None
        rows = self.kinds + np.arange(len(self.order.widths))
        return Variables(Columns.from_sets(1.0, rows[:, None]), upper=self.order.demands, integer=True)

    def adapt(self, columns: Columns, rows: Rows) -> Columns:
        return trimmed(
            columns, np.append(np.ones(self.kinds, dtype=np.int64), left_to_cut(rows)[self.kinds :])
        )

    def identity(self) -> Any:
        return self.order.widths, self.capacities, self.costs, self.max_pieces

    def answer(self, solution: Solution) -> Solution:
        return solution

    def _first_fit(self) -> Solution:
        """Fill the kind that is cheapest for what it takes, of those that take the widest piece left."""
        widths, left, supply = self.order.widths, self.order.demands.copy(), self.counts.copy()
        entries, counts, pieces = [], [], self.max_pieces or MOST_PIECES_PER_ROLL
        while True:
            offers = []
            for kind in np.flatnonzero(supply).tolist():
                if cuts := list(fill(widths, left, self.capacities[kind], pieces)):
                    used = sum(int(widths[item]) * copies for item, copies in cuts)
                    offers.append(
                        (cuts[0][0], self.costs[kind] / used, self.capacities[kind] - used, kind, cuts)
                    )
            if not offers:
                break
            *_, kind, cuts = min(offers)
            items, copies = np.array(cuts).T
            counts.append(min(supply[kind], (left[items] // copies).min()))
            left[items], supply[kind] = left[items] - counts[-1] * copies, supply[kind] - counts[-1]
            entries.append(np.zeros(len(self.arc_widths), dtype=np.int64))
            entries[-1][kind], entries[-1][self.kinds + items] = 1, copies
        columns = self.columns_of(np.array(entries, dtype=np.int64).reshape(-1, len(self.arc_widths)))
        short = left.astype(np.float64) if self._may_fall_short else np.zeros(0)
        return Solution(columns=columns, values=np.array(counts, dtype=np.float64), variables=short)


class _Pricing(PricingOracle):
    """One knapsack for each kind of stock."""

    def __init__(self, problem: MixedStock) -> None:
        self._problem = problem
        self._knapsacks: list[Knapsack] = []
        self._made_for: tuple[Rows | None, bool] | None = None

    def price(self, request: PricingRequest) -> PricingResult:
        problem, kinds = self._problem, self._problem.kinds
        if self._made_for != (request.rows, bool(request.decisions)):
            self._made_for = request.rows, bool(request.decisions)
            self._knapsacks = self._make(*self._made_for)
        prices = request.cost_weight * problem.costs - request.duals[:kinds]
        bonuses: list[list[tuple[int, int, float]]] = [[] for _ in range(kinds)]
        for arc, dual in zip(request.decisions, request.decision_duals, strict=True):
            if arc.item < kinds:
                prices[arc.item] -= dual
            elif dual:
                kind, position = divmod(arc.position, int(problem.arc_widths[0]))
                pieces, width = divmod(position, problem.step) if problem.step else (0, position)
                own = pieces * (problem.capacities[kind - 1] + 1) + width
                bonuses[kind - 1].append((arc.item - kinds, own, dual))
        bounds, found = np.full(kinds, -math.inf), []
        for kind, knapsack in enumerate(self._knapsacks):
            patterns, worth = knapsack.solve(request.duals[kinds:], request.wanted, bonuses[kind])
            bounds[kind] = prices[kind] - worth
            found.append(
                np.hstack([np.eye(1, kinds, kind, dtype=np.int64).repeat(len(patterns), 0), patterns])
            )
            if request.deadline.expired:
                break
        return PricingResult(problem.columns_of(np.vstack(found)), bound=bounds)

    def _make(self, rows: Rows | None, singly: bool) -> list[Knapsack]:
        problem, widths = self._problem, self._problem.order.widths
        left = problem.order.demands if rows is None else left_to_cut(rows)[problem.kinds :]
        mosts = [np.minimum(left, capacity // widths) for capacity in problem.capacities]
        limit = _STORED_STEPS // max(
            1, sum(int((most if singly else np.frexp(most)[1]).sum()) for most in mosts)
        )
        return [
            Knapsack(
                widths, most, capacity, limit=max(2, limit), singly=singly, max_pieces=problem.max_pieces
            )
            for most, capacity in zip(mosts, problem.capacities, strict=True)
        ]
