"""Branching on the blocks' own variables, or on boxes where blocks are identical."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from colgen import Decision, Solution
from colgen.kit import Flags, Floats, Ints
from problems.blocks.confirmation import misses
from problems.blocks.decomposition import Decomposition
from problems.blocks.fixing import ReducedCostFixing
from problems.blocks.pricing.decisions import Box, BoxCount, EmptyBoxes
from problems.blocks.pricing.subproblem import BLOCK, IS_RAY, VALUES, VariableBound
from strategies import BranchingRule, Node

_WHOLE = 1e-7
_BOX_CANDIDATES = 8


class BlockBranching(BranchingRule):
    """A solution counts as integer once the model's own variables are whole."""

    fractional_values = True

    def __init__(self, problem: Decomposition) -> None:
        self._problem, layout = problem, problem.layout
        self._layout, self._alone = layout, layout.integer & (layout.counts[layout.owners] == 1)
        self._fixing = ReducedCostFixing(problem)
        entries, rows = layout.entries, problem.rows()
        once = (layout.only_filled & (rows.lower == 1) & (rows.upper == 1))[entries.rows] & (
            entries.coefficients == 1
        )
        self._partitions = np.bincount(layout.entry_slots, once, len(entries)) > 0

    def branch(self, solution: Solution) -> list[Decision]:
        return next(self._splits(solution), [])

    def branch_candidates(self, node: Node) -> Iterator[list[Decision]]:
        assert node.solution is not None
        return self._splits(node.solution)

    def implied_decisions(self, node: Node) -> list[Decision]:
        return self._fixing.decisions(node)

    def _splits(self, solution: Solution) -> Iterator[list[Decision]]:
        """Offer the most fractional first, and upwards first."""
        layout, linear, x = self._layout, self._problem.linear, self._problem.answer(solution)
        off = np.abs(x - x.round()) * linear.integer
        nearly = off.max(initial=0) <= _WHOLE
        if nearly and (not off.any() or not misses(self._problem.compact, linear.rounded(x)).any()):
            return
        sums = layout.of(x, 0.0)
        # Beside a big M, even a little matters. A branch then helps only where the block's points differ.
        distances = (
            np.abs(sums - sums.round()) * self._alone * (self._straddled(solution, sums) if nearly else 1)
        )
        worthwhile = np.count_nonzero(
            distances > max(distances.max(initial=0) / 100, 0 if nearly else _WHOLE)
        )
        for j in (-distances).argsort(kind="stable")[:worthwhile].tolist():
            place, floor = (int(layout.owners[j]), int(layout.places[j])), math.floor(sums[j])
            yield [VariableBound(*place, least=floor + 1), VariableBound(*place, most=floor)]
        for kind in np.flatnonzero(layout.counts > 1).tolist() if not worthwhile else ():
            if off[layout.kinds[kind]].max() > (0 if nearly else _WHOLE):
                yield from itertools.islice(self._on_boxes(solution, kind), _BOX_CANDIDATES)

    def _straddled(self, solution: Solution, sums: Floats) -> Flags:
        layout, keys, marks = self._layout, solution.columns.keys, np.zeros(len(sums), dtype=bool)
        for kind, size in enumerate(layout.sizes):
            points = keys[(keys[:, BLOCK] == kind) & (keys[:, IS_RAY] == 0), VALUES : VALUES + size]
            span = layout.span(kind)
            marks[span] = (points < sums[span]).any(axis=0) & (points > sums[span]).any(axis=0)
        return marks

    def _on_boxes(self, solution: Solution, kind: int) -> Iterator[list[Decision]]:
        span, own = self._layout.span(kind), solution.columns.keys[:, BLOCK] == kind
        integer = np.flatnonzero(self._layout.integer[span])
        points, values = solution.columns.keys[own, VALUES:], solution.values[own]
        for box, count in _fractional_boxes(points, values, integer):
            pair = [
                j for j, threshold, reached in box if threshold == 1 and reached and self._partitions[span][j]
            ]
            if len(box) == len(pair) == 2 and (points[:, pair[0]] != points[:, pair[1]]).any():
                apart = tuple(((pair[0], 1.0, first), (pair[1], 1.0, not first)) for first in (True, False))
                yield [EmptyBoxes(kind, apart), EmptyBoxes(kind, (box,))]
            else:
                fewer = (
                    BoxCount(kind, box, upper=math.floor(count)) if count > 1 else EmptyBoxes(kind, (box,))
                )
                yield [BoxCount(kind, box, lower=math.ceil(count)), fewer]


def _fractional_boxes(points: Floats, values: Floats, integer: Ints) -> Iterator[tuple[Box, float]]:
    """Yield boxes that hold a fractional number of blocks, with as few sides as can be found."""
    sides: list[Any] = [
        (int(j), float(threshold)) for j in integer for threshold in np.unique(points[:, j])[1:]
    ]
    if not sides:
        return
    table = np.array([points[:, j] > threshold - 0.5 for j, threshold in sides])
    split = np.abs(values - values.round()) > 1e-10
    level: list[tuple[Any, Flags]] = [((), np.ones(len(values), dtype=bool))]
    while level:
        counts = np.einsum("bk,sk->bs", np.array([marks * values for _, marks in level]), table)
        distances = np.abs(counts - counts.round()).round(9)
        if found := np.count_nonzero(distances > distances.max() / 100) * (distances.max() > 1e-9):
            places = zip(
                *np.unravel_index((-distances).argsort(axis=None, kind="stable")[:found], counts.shape),
                strict=True,
            )
            boxes: Any = (
                (tuple(sorted((*level[b][0], (*sides[s], True)))), float(counts[b, s])) for b, s in places
            )
            yield from dict(itertools.islice(boxes, 4 * _BOX_CANDIDATES)).items()
            return
        if not level[0][0]:  # all pairs first, as Ryan and Foster would
            level = [(((*side, True),), marks) for side, marks in zip(sides, table, strict=True)]
            level += [(((*sides[0], False),), ~table[0])]
            continue
        level = [
            half
            for box, marks in level
            if (marks & split).any()
            for half in _halves(box, marks, sides, table)
        ]


def _halves(box: Box, marks: Flags, sides: list[Any], table: Flags) -> list[tuple[Any, Flags]]:
    cutting = np.flatnonzero((table & marks).any(axis=1) & (~table & marks).any(axis=1))
    return [
        ((*box, (*sides[s], way)), marks & (table[s] == way)) for s in cutting[:1] for way in (True, False)
    ]
