"""The variables of one block of each kind, side by side in slots, so that all blocks can be worked on at once."""

import numpy as np

from colgen import Columns, Solution
from colgen.kit import Floats, Ints
from problems.blocks.inputs.extraction import LinearModel
from problems.blocks.inputs.partition import LINKING, Partition
from problems.blocks.pricing.subproblem import BLOCK, VALUES


class Layout:
    """After a kind's variables comes one more slot, which is always 1 and stands in its convexity row.

    Attributes
    ----------
    kinds : list of (blocks, variables) ndarray
    starts : (kinds + 1,) ndarray
        Each kind's first slot.
    owners, places : (slots,) ndarray
        A slot's kind, and its place in there.
    entries : Columns
        Each slot's cost, and its entries in the master's rows.
    entry_slots : ndarray
        The slot of each of those entries.
    only_filled : (rows,) ndarray of bool
        The master's rows from which no variable can take anything.
    """

    def __init__(self, linear: LinearModel, parts: Partition, kinds: list[Ints]) -> None:
        from scipy.sparse import block_diag, eye_array

        self.linear, self.kinds, self.links = linear, kinds, np.flatnonzero(parts.of_row == LINKING)
        self.blocks = [int(parts.of_variable[kind[0, 0]]) for kind in kinds]
        self.counts, self.sizes = np.array([kind.shape for kind in kinds], dtype=np.int64).reshape(-1, 2).T
        self.starts, width = np.append(0, (self.sizes + 1).cumsum()), len(linear.variables)
        self.owners = np.arange(len(kinds)).repeat(self.sizes + 1)
        self.places = np.arange(self.starts[-1]) - self.starts[self.owners]
        self._variables = np.concatenate(
            [np.arange(0), *(np.append(kind[0], width + k) for k, kind in enumerate(kinds))]
        )
        self.lower, self.upper = self.of(linear.lower, 1.0), self.of(linear.upper, 1.0)
        self.integer, self.row_count = self.of(linear.integer, False), len(self.links) + len(kinds)
        matrix = (
            block_diag([linear.matrix[self.links], eye_array(len(kinds))], format="csc")
            if kinds
            else linear.matrix.tocsc()
        )
        self.entries = Columns.from_matrix(self.of(linear.costs, 0.0), matrix[:, self._variables])
        self.entry_slots = np.arange(len(self.entries)).repeat(self.entries.lengths)
        cells = self.owners[self.entry_slots] * self.row_count + self.entries.rows
        self._overlap = len(np.unique(cells)) < len(cells)
        by_row = linear.matrix[self.links]
        eased = (by_row.data < 0) | (linear.lower[by_row.indices] < 0)
        self.only_filled = (
            np.bincount(np.arange(len(self.links)).repeat(np.diff(by_row.indptr)), eased, self.row_count) == 0
        )
        self.key_length = VALUES + int(self.sizes.max(initial=0))

    def of(self, by_variable: np.ndarray, last: float) -> np.ndarray:
        """Put a figure for each of the model's variables in the slots."""
        return np.append(by_variable, np.full(len(self.kinds), last))[self._variables]

    def span(self, kind: int) -> slice:
        """Give the slots of a kind's variables."""
        return slice(self.starts[kind], self.starts[kind + 1] - 1)

    def columns(self, points: Floats) -> Columns:
        """Build a column for each kind whose last slot is 1, in each row of a (k, slots) array."""
        lines, slots = points.nonzero()
        values, lasts = points[lines, slots], self.places[slots] == self.sizes[self.owners[slots]]
        numbers, taken = lasts.cumsum() - lasts, self.entries.take(slots)
        exact = values.max(initial=0) < 2**24 and not (values % 1).any() and values.min(initial=0) >= 0
        keys = np.zeros(
            (int(np.count_nonzero(lasts)), self.key_length), dtype=np.float32 if exact else np.float64
        )
        keys[:, BLOCK] = self.owners[slots[lasts]]
        keys[numbers[~lasts], VALUES + self.places[slots[~lasts]]] = values[~lasts]
        costs, starts = (
            np.bincount(numbers, taken.costs * values, len(keys)),
            np.append(0, taken.starts[1:][lasts]),
        )
        columns = Columns(costs, starts, taken.rows, taken.coefficients * values.repeat(taken.lengths), keys)
        return Columns.from_matrix(costs, columns.matrix(self.row_count), keys) if self._overlap else columns

    def columns_of(self, x: Floats) -> Columns:
        """Split a solution of the model into one column per block."""
        points = np.zeros((self.counts.max(initial=0), len(self.owners)))
        for k, kind in enumerate(self.kinds):
            points[: len(kind), self.span(k)], points[: len(kind), self.starts[k + 1] - 1] = x[kind], 1
        return self.columns(points)

    def sums(self, solution: Solution) -> Floats:
        """Add up each slot over a solution's columns."""
        if not len(solution.values):
            return np.zeros(len(self.owners))
        keys = solution.columns.keys
        lines, places = keys[:, VALUES:].nonzero()
        slots = self.starts[keys[lines, BLOCK].astype(np.intp)] + places
        return np.bincount(
            slots, solution.values[lines] * keys[lines, VALUES + places], len(self.owners)
        ).astype(float)

    def shared_out(self, solution: Solution) -> Floats:
        """Give the blocks' variables. Identical blocks take their kind's columns in order, one unit of value each."""
        x = np.zeros(len(self.linear.variables) + len(self.kinds))
        x[self._variables] = self.sums(solution)
        for k in np.flatnonzero(self.counts > 1).tolist() if len(solution.values) else ():
            own, kind = solution.columns.keys[:, BLOCK] == k, self.kinds[k]
            points = solution.columns.keys[own, VALUES : VALUES + kind.shape[1]].astype(np.float64)
            order = np.lexsort(
                np.vstack([np.zeros(len(points)), -points.T[self.integer[self.span(k)]][::-1]])
            )
            ends = np.append(0, solution.values[own][order].cumsum())
            ends = np.where(np.abs(ends - ends.round()) < 1e-9, ends.round(), ends)
            shares = np.diff(np.clip(ends - np.arange(len(kind))[:, None], 0, 1))
            x[kind] = np.einsum("bk,kj->bj", shares, points[order])
        return x[: len(self.linear.variables)]
