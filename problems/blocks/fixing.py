"""Fixing the knapsacks' variables by reduced cost."""

import math

import numpy as np

from colgen import Decision, PricingRequest
from colgen.kit import Floats
from problems.blocks.decomposition import Decomposition
from problems.blocks.pricing.decisions import Fixings
from strategies import Node


class ReducedCostFixing:
    """Rules out the values that would lift the duals' bound past the incumbent.

    A value costs its own block something. In a row that allows only one, a 1 also costs each other block what it must
    pay for a 0, and these costs add up.
    """

    def __init__(self, problem: Decomposition) -> None:
        self._problem, layout = problem, problem.layout
        kinds, entries = problem.pricing.knapsacks.kinds, layout.entries
        self._kinds = kinds[layout.counts[kinds] == 1]
        binary = np.isin(layout.owners, self._kinds) & (layout.lower == 0) & (layout.upper == 1)
        only_one = layout.only_filled & (problem.rows().upper == 1)
        rivals = only_one[entries.rows] & (entries.coefficients == 1) & binary[layout.entry_slots]
        self._slots = layout.entry_slots[rivals]
        cells = layout.owners[self._slots] * layout.row_count + entries.rows[rivals]
        cells, self._cells = np.unique(cells, return_inverse=True)  # a cell is a block's part of a row
        self._rows = cells % layout.row_count

    def decisions(self, node: Node) -> list[Decision]:
        """Give the fixings that hold below a solved node."""
        problem, layout, pricing = self._problem, self._problem.layout, self._problem.pricing
        if node.duals is None or node.dual_bound is None or not len(self._kinds):
            return []
        margin = problem.linear.sign * (node.incumbent - node.dual_bound) + 1e-9 * abs(node.incumbent)
        if not math.isfinite(margin := margin - (1 - 1e-5) * problem.integer_objective):
            return []
        margin, (lower, upper) = max(margin, 1e-9), pricing.bounds(node.decisions, None)
        costs = pricing.costs(PricingRequest(duals=node.duals, maximise=problem.maximise))
        rises, best = pricing.knapsacks.penalties(self._kinds, costs, lower, upper, margin)
        to_zero = np.minimum(np.where(lower == 1, np.inf, rises), 2 * margin) * best
        never = (np.where(best, 0, rises) + self._of_rivals(to_zero) >= margin) & (lower == 0) & (upper == 1)
        marks, values = never | (rises == np.inf), np.where(never, 0, best)
        return [Fixings(layout.owners[marks], layout.places[marks], values[marks])] if marks.any() else []

    def _of_rivals(self, to_zero: Floats) -> Floats:
        """Give what a 1 in each slot costs the other blocks, by the row in which that is most."""
        by_cell, by_slot = np.zeros(len(self._rows)), np.zeros(len(to_zero))
        np.maximum.at(by_cell, self._cells, to_zero[self._slots])
        others = np.bincount(self._rows, by_cell)[self._rows] - by_cell
        np.maximum.at(by_slot, self._slots, others[self._cells])
        return by_slot
