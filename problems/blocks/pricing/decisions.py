"""Decisions on identical blocks, which speak of boxes of points, and fixings of many variables at once."""

import math
from dataclasses import dataclass

import numpy as np

from colgen import Columns, Decision
from colgen.kit import Flags, Floats, Ints
from problems.blocks.pricing.subproblem import BLOCK, VALUES

Box = tuple[tuple[int, float, bool], ...]
"""Bounds on integer variables. Each is a variable, a threshold, and whether it is reached."""


def inside(box: Box, points: Floats) -> Flags:
    """Mark the points, one to a row, that lie in a box."""
    marks = np.ones(len(points), dtype=bool)
    for variable, threshold, reached in box:
        marks &= (points[:, variable] > threshold - 0.5) == reached
    return marks


@dataclass(frozen=True)
class BoxCount(Decision):
    """Bounds how many blocks of a kind have their point in a box: Vanderbeck's component bounds."""

    block: int
    box: Box
    lower: float = -math.inf
    upper: float = math.inf

    def coefficients(self, columns: Columns) -> Floats:
        return 1.0 * (inside(self.box, columns.keys[:, VALUES:]) & (columns.keys[:, BLOCK] == self.block))


@dataclass(frozen=True)
class EmptyBoxes(Decision):
    """No block of a kind has its point in any of the boxes. Both sides of Ryan and Foster's rule are of this form."""

    block: int
    boxes: tuple[Box, ...]

    def allows(self, columns: Columns) -> Flags:
        hits = np.logical_or.reduce([inside(box, columns.keys[:, VALUES:]) for box in self.boxes])
        return ~hits | (columns.keys[:, BLOCK] != self.block)


@dataclass(frozen=True, eq=False)
class Fixings(Decision):
    """Gives some blocks' variables a value each."""

    blocks: Ints
    variables: Ints
    values: Floats

    def allows(self, columns: Columns) -> Flags:
        keys = columns.keys
        table = np.full(
            (int(max(keys[:, BLOCK].max(), self.blocks.max())) + 1, keys.shape[1]), np.nan, keys.dtype
        )
        table[self.blocks, VALUES + self.variables] = self.values
        return ~(np.abs(table[keys[:, BLOCK].astype(np.intp)] - keys) > 0.5).any(axis=1)
