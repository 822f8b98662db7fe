"""One round of pricing over all blocks, by the quickest method that each allows."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from colgen import Columns, PricingOracle, PricingRequest, PricingResult
from colgen.kit import Floats, Ints, distinct
from problems.blocks.layout import Layout
from problems.blocks.pricing.decisions import Fixings
from problems.blocks.pricing.highs_oracle import HighsOracle
from problems.blocks.pricing.knapsacks import Form, Knapsacks
from problems.blocks.pricing.listing import ListingOracle, points_of
from problems.blocks.pricing.subproblem import Subproblem, VariableBound
from strategies import ByBlock

_QUICK_ROUNDS = 2  # between two that prove a bound
_FEWEST_BLOCKS, _BATCHES = 4, 3  # of a quick round
_KNOWN_PER_ROW = 20


class BlockPricing(PricingOracle):
    """Prices knapsacks at once. The other blocks have an oracle each, and MIPs among them get cheap tries first.

    Attributes
    ----------
    methods : Counter
        How many kinds of block are priced in each way.
    """

    def __init__(
        self,
        layout: Layout,
        forms: dict[int, Form],
        subproblem: Callable[[int], Subproblem],
        own: dict[int, PricingOracle],
        executor: Any,
    ) -> None:
        self._layout, self._subproblem, self.knapsacks = layout, subproblem, Knapsacks(layout, forms)
        self.methods = Counter(
            "knapsack" if form.setup is None else "set-up knapsack" for form in forms.values()
        )
        self._others = np.array(
            [kind for kind in range(len(layout.kinds)) if kind not in forms], dtype=np.int64
        )
        oracles: list[PricingOracle] = []
        for kind in self._others.tolist():
            block = subproblem(kind)
            points = None if kind in own else points_of(block)
            oracles.append(
                HighsOracle(block, own.get(kind)) if points is None else ListingOracle(block, points)
            )
            self.methods["your oracle" if kind in own else "HiGHS" if points is None else "listing"] += 1
        self._by_block, self._slow = (
            _SomeBlocks(oracles, executor=executor),
            bool(self.methods["HiGHS"] and layout.integer.any()),
        )
        self._known, self._quick_rounds, self._turn = Columns.empty(), 0, 0
        self._bounds: tuple[Any, Any, Floats, Floats] = (None, None, layout.lower, layout.upper)

    def price(self, request: PricingRequest) -> PricingResult:
        layout, sign = self._layout, -1.0 if request.maximise else 1.0
        if not layout.kinds:
            return PricingResult(bound=0.0)
        # A dive may have fixed all of a kind's points.
        is_open = (
            np.ones(len(layout.kinds), dtype=bool)
            if request.rows is None
            else request.rows.upper[len(layout.links) :] > 0.5
        )
        bounds, batches, kinds = (
            np.zeros(len(layout.kinds)),
            [],
            self.knapsacks.kinds[is_open[self.knapsacks.kinds]],
        )
        if len(kinds):
            columns, least = self.knapsacks.price(
                request, kinds, self.costs(request), *self.bounds(request.decisions, request.rows)
            )
            bounds[kinds] = sign * np.where(least == np.inf, 0.0, least)
            batches.append(columns)
            for kind in kinds[np.isnan(least)].tolist():
                priced = HighsOracle(self._subproblem(kind)).price(request)
                bounds[kind] = np.nan if priced.bound is None else priced.bound
                batches.append(priced.columns)
        if len(places := np.flatnonzero(is_open[self._others])):
            priced = self._quick(request, places) or self._ask(request, places, early=False)
            bounds[self._others] = np.nan if priced.bound is None else priced.bound
            batches.append(priced.columns)
        return PricingResult(Columns.concatenate(batches), bound=None if np.isnan(bounds).any() else bounds)

    def costs(self, request: PricingRequest) -> Floats:
        """Give each slot's reduced cost, in minimising form."""
        reduced = request.cost_weight * self._layout.entries.costs - self._layout.entries.dot(request.duals)
        return -reduced if request.maximise else reduced

    def bounds(self, decisions: Sequence[Any], rows: Any) -> tuple[Floats, Floats]:
        """Give the slots' bounds under decisions, and in what a dive has left of the rows."""
        if decisions is not self._bounds[0] or rows is not self._bounds[1]:
            layout = self._layout
            lower, upper = layout.lower.copy(), layout.upper.copy()
            for one in decisions:
                if isinstance(one, VariableBound):
                    j = layout.starts[one.block] + one.variable
                    lower[j], upper[j] = max(lower[j], one.least), min(upper[j], one.most)
                elif isinstance(one, Fixings):
                    slots = layout.starts[one.blocks] + one.variables
                    lower[slots], upper[slots] = (
                        np.maximum(lower[slots], one.values),
                        np.minimum(upper[slots], one.values),
                    )
            if rows is not None and (rows.upper[len(layout.links) :] < layout.counts).any():
                entries, slots = layout.entries, layout.entry_slots
                limited = layout.only_filled[entries.rows]
                room = rows.upper[entries.rows[limited]] / entries.coefficients[limited]
                np.minimum.at(upper, slots[limited], np.floor(room + 1e-6))
            self._bounds = (decisions, rows, lower, upper)
        return self._bounds[2:]

    def _quick(self, request: PricingRequest, places: Ints) -> PricingResult | None:
        """Try the points met before, and then a few blocks at a time, with early stops. This proves nothing."""
        self._quick_rounds = (self._quick_rounds + 1) % (_QUICK_ROUNDS + 1)
        if not self._slow or not self._quick_rounds:
            return None
        if len(known := _improving(request, self._known)):
            for decision in request.decisions:
                known = known.take(decision.allows(known)) if len(known) else known
        if len(known):
            return PricingResult(known)
        size = max(_FEWEST_BLOCKS, -(-len(places) // _BATCHES))
        if size < len(places):
            self._turn += size
            priced = self._ask(request, np.roll(places, -self._turn)[:size], early=True)
            if len(_improving(request, priced.columns)):
                return PricingResult(priced.columns)
        self._quick_rounds = 0
        return None

    def _ask(self, request: PricingRequest, places: Ints, *, early: bool) -> PricingResult:
        self._by_block.chosen = places.tolist()
        priced = self._by_block.price(dataclasses.replace(request, first=early))
        if self._slow:
            known = distinct(Columns.concatenate([priced.columns, self._known]))
            self._known = known.take(np.arange(min(len(known), _KNOWN_PER_ROW * self._layout.row_count)))
        return priced


class _SomeBlocks(ByBlock):
    chosen: Sequence[int] = ()

    def open_blocks(self, request: PricingRequest) -> Sequence[int]:
        return self.chosen


def _improving(request: PricingRequest, columns: Columns) -> Columns:
    """Keep those that improve at the request's duals, and at the master's own."""
    own = (
        request if request.master_duals is None else dataclasses.replace(request, duals=request.master_duals)
    )
    reduced = np.array([request.reduced_costs(columns), own.reduced_costs(columns)]) * (
        -1 if request.maximise else 1
    )
    return columns.take(reduced.max(axis=0) < -10 * request.tolerance)
