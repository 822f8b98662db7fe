"""Recognising the blocks that are knapsacks, and pricing them together."""

import functools
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from colgen import Columns, PricingRequest
from colgen.kit import Floats, Ints
from problems.blocks.layout import Layout
from problems.blocks.pricing.box_search import charges, search

if TYPE_CHECKING:
    from problems.blocks.pricing.knapsack_kernel import Sacks

_PACKINGS, _STEPS = 2**17, 2**22
_MOST_AT_ONCE = 12  # columns for one kind


class Form(NamedTuple):
    """``weights @ x <= capacities[y]`` and ``x <= most[y]``, where y is a set-up variable's value, or 1 without one."""

    setup: int | None
    weights: Floats
    capacities: Floats
    most: Floats


def knapsack_form(
    matrix: Any, row_lower: Floats, row_upper: Floats, lower: Floats, upper: Floats
) -> Form | None:
    """Recognise one row of weights, and any that tie a variable to the set-up variable. All are integer."""
    flipped = np.isinf(row_upper)
    if (lower < 0).any() or (
        np.isfinite(row_lower) & ~flipped & ((row_lower > 0) | (matrix.data.min() < 0))
    ).any():
        return None
    rows, sides = (
        np.arange(len(flipped)).repeat(np.diff(matrix.indptr)),
        np.where(flipped, -row_lower, row_upper),
    )
    entries = np.where(flipped[rows], -matrix.data, matrix.data)
    setups, positive = np.unique(matrix.indices[entries < 0]), entries > 0
    if len(setups) > 1 or (upper[setups] > 1).any():
        return None
    shares = np.bincount(rows, entries * np.isin(matrix.indices, setups), len(sides))
    rooms, positive = np.array([sides, sides - shares]), positive & ~np.isin(matrix.indices, setups)
    rooms += 1e-9 + 1e-15 * np.abs(rooms)
    counts, weights = np.bincount(rows[positive], minlength=len(sides)), np.zeros(len(lower))
    if (counts > 1).sum() > 1 or (counts == 0).any():
        return None
    main = positive & (counts[rows] > 1)
    weights[matrix.indices[main]], most = entries[main], np.array([upper, upper])
    for y in (0, 1):
        np.minimum.at(
            most[y], matrix.indices[positive], np.floor(rooms[y, rows[positive]] / entries[positive])
        )
        most[y, setups] = y
    capacities = rooms[:, counts > 1].sum(axis=1) if main.any() else np.zeros(2)
    if not (most < 2**50).all():
        return None
    return Form(int(setups[0]) if len(setups) else None, weights, capacities, most)


class Knapsacks:
    """All kinds that have a `Form`. Costs and bounds are by slot, and costs are to be minimised."""

    def __init__(self, layout: Layout, forms: dict[int, Form]) -> None:
        self._layout, self._forms, self.kinds = layout, forms, np.array(list(forms), dtype=np.int64)

    @functools.cached_property
    def _sacks(self) -> "Sacks":
        from problems.blocks.pricing.knapsack_kernel import Sacks

        layout = self._layout
        setups, capacities = layout.starts[1:] - 1, np.zeros((2, len(layout.kinds)))
        weights, most = np.zeros(len(layout.owners)), np.ones((2, len(layout.owners)))
        for kind, form in self._forms.items():
            span = layout.span(kind)
            weights[span], most[:, span], capacities[:, kind] = form.weights, form.most, form.capacities
            setups[kind] = setups[kind] if form.setup is None else span.start + form.setup
        work = np.empty((2, 3, _PACKINGS)), np.empty((_STEPS, 2), dtype=np.int32)
        return Sacks(layout.starts, setups, capacities, weights, most, *work)

    def price(
        self, request: PricingRequest, kinds: Ints, costs: Floats, lower: Floats, upper: Floats
    ) -> tuple[Columns, Floats]:
        """Give columns, and each kind's least reduced cost: infinity if it has no point, and NaN if it is too hard."""
        layout, boxes = (
            self._layout,
            {k: found for k in kinds[self._layout.counts[kinds] > 1] if (found := charges(request, k))},
        )
        plain = np.array([k not in boxes for k in kinds]) if boxes else np.ones(len(kinds), dtype=bool)
        least = np.empty(len(kinds))
        point, least[plain] = self._cheapest(kinds[plain], costs, lower, upper)
        points, again, left = [point], kinds[plain & (layout.counts[kinds] > 1)], upper
        for _ in range(1, min(request.wanted or _MOST_AT_ONCE, _MOST_AT_ONCE) if len(again) else 0):
            # Identical blocks need columns that complement each other.
            left = np.where((points[-1] > 0) & (self._sacks.weights > 0), lower, left)
            point, values = self._cheapest(again, costs, lower, left)
            if not len(again := again[values < -request.tolerance]):
                break
            points.append(point)
        for place in np.flatnonzero(~plain):
            allowed, least[place] = self._in_boxes(
                request, kinds[place], boxes[kinds[place]], costs, lower, upper
            )
            points += allowed[-_MOST_AT_ONCE:]
        return layout.columns(np.array(points)), least

    def penalties(
        self, kinds: Ints, costs: Floats, lower: Floats, upper: Floats, margin: float
    ) -> tuple[Floats, Floats]:
        """Give what each slot's other value would cost at least, or infinity from `margin` on; and its best value."""
        from problems.blocks.pricing.knapsack_kernel import penalties

        point = np.zeros(len(costs))
        return penalties(self._sacks, kinds, costs, lower.copy(), upper.copy(), margin, point), point

    def _cheapest(self, kinds: Ints, costs: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        from problems.blocks.pricing.knapsack_kernel import cheapest

        point = np.zeros(len(costs))
        return point, cheapest(self._sacks, kinds, costs, lower, upper, point)

    def _in_boxes(
        self, request: PricingRequest, kind: int, boxes: Any, costs: Floats, lower: Floats, upper: Floats
    ) -> tuple[list[Floats], float]:
        first, only, failed = self._layout.starts[kind], np.array([kind]), []

        def solver(low: Floats, high: Floats) -> tuple[Floats, float]:
            point, (value,) = self._cheapest(only, costs, low, high)
            failed.append(np.isnan(value))
            return (point[None], value) if value < np.inf else (np.zeros(0), np.inf)

        in_slots = [(tuple((first + j, *rest) for j, *rest in box), charge) for box, charge in boxes]
        points, least = search(solver, costs, lower, upper, in_slots, request)
        return points, np.nan if any(failed) else least
