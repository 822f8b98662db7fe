"""A batch of columns in flat arrays."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from colgen.arrays import Flags, Floats, Ints
from colgen.errors import InputError

Keys = NDArray[Any] | Sequence[Any] | None


class Columns:
    """A batch of k columns: costs, a sparse matrix in compressed-column form, and keys.

    Most code builds a batch with `from_sets` or `from_matrix`, which copy what they are given. The
    constructor doesn't, so leave its arrays unchanged afterwards.

    Parameters
    ----------
    costs : (k,) array_like or float
        Objective coefficients; one number serves every column.
    starts : (k + 1,) array_like of int
        Column j has the entries ``starts[j]:starts[j + 1]``.
    rows, coefficients : (entries,) array_like
        The row and the value of each entry. Entries in the same place add up.
    keys : array or sequence of length k, optional
        What each column means to the problem. An array stays an array; any other sequence may hold any
        objects.

    Attributes
    ----------
    lengths : (k,) ndarray of int
        The number of entries in each column. The parameters are attributes too.
    """

    __slots__ = ("coefficients", "costs", "keys", "lengths", "rows", "starts")

    def __init__(
        self, costs: ArrayLike, starts: ArrayLike, rows: ArrayLike, coefficients: ArrayLike, keys: Keys = None
    ) -> None:
        self.starts: Ints = np.asarray(starts, dtype=np.int64)
        self.rows: Ints = np.asarray(rows, dtype=np.int32)
        self.coefficients: Floats = np.asarray(coefficients, dtype=np.float64)
        self.lengths: Ints = self.starts[1:] - self.starts[:-1]
        count = len(self.lengths)
        prices = np.asarray(costs, dtype=np.float64)
        self.costs: Floats = np.zeros(count) + prices if prices.ndim == 0 else prices
        self.keys: NDArray[Any] = _key_array(keys, count)
        if self.costs.shape != (count,) or len(self.keys) != count:
            raise InputError(
                f"{count} columns came with {self.costs.size} costs and {len(self.keys)} keys; "
                "give one of each per column"
            )
        if self.starts[0] != 0 or not self.starts[-1] == len(self.rows) == len(self.coefficients):
            raise InputError("starts must run from 0 to the common length of rows and coefficients")

    @classmethod
    def from_sets(cls, costs: ArrayLike, sets: Ints | Iterable[Iterable[int]], keys: Keys = None) -> Columns:
        """Build columns that have a 1 in each listed row, or a 2 in a row that is listed twice, and so on.

        `sets` holds one collection of row numbers per column, or is a (k, entries per column) array.
        The keys default to the sets.
        """
        if isinstance(sets, np.ndarray) and sets.ndim == 2:
            starts = np.arange(len(sets) + 1) * sets.shape[1]
            flat = sets.astype(np.int32).ravel()
            built = cls(_own(costs), starts, flat, np.ones(sets.size), _own(sets if keys is None else keys))
            return built if (sets[:, 1:] > sets[:, :-1]).all() else without_repeats(built)
        members = [tuple(one) for one in sets]
        rows = [row for one in members for row in one]
        starts = np.cumsum([0, *map(len, members)])
        built = cls(_own(costs), starts, rows, np.ones(len(rows)), members if keys is None else _own(keys))
        return built if sum(len(set(one)) for one in members) == len(rows) else without_repeats(built)

    @classmethod
    def from_matrix(cls, costs: ArrayLike, matrix: Any, keys: Keys = None) -> Columns:
        """Build columns from a (rows, k) matrix, dense or SciPy sparse. A vector is one column."""
        costs, keys = _own(costs), _own(keys)
        if hasattr(matrix, "tocsc"):
            sparse = matrix.tocsc(copy=True)
            sparse.sum_duplicates()
            return cls(costs, sparse.indptr, sparse.indices, sparse.data, keys)
        dense = np.array(matrix, ndmin=1, copy=None).T
        if dense.ndim == 1 or len(dense) == 1:
            rows = dense.ravel().nonzero()[0]
            return cls(costs, (0, len(rows)), rows, dense.ravel()[rows], keys)
        owners, rows = dense.nonzero()
        return cls(costs, owners.searchsorted(np.arange(len(dense) + 1)), rows, dense[owners, rows], keys)

    @classmethod
    def empty(cls) -> Columns:
        """Return a batch with no column."""
        return cls((), (0,), (), ())

    @classmethod
    def concatenate(cls, batches: Iterable[Columns]) -> Columns:
        """Join batches, in order."""
        parts = [batch for batch in batches if len(batch.costs)]
        if len(parts) <= 1:
            return parts[0] if parts else cls.empty()
        starts = np.concatenate([parts[0].starts[:1], *[part.lengths for part in parts]]).cumsum()
        alike = len({(part.keys.shape[1:], part.keys.dtype.kind) for part in parts}) == 1
        return cls(
            np.concatenate([part.costs for part in parts]),
            starts,
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.coefficients for part in parts]),
            np.concatenate([p.keys for p in parts]) if alike else [key for p in parts for key in p.keys],
        )

    def __len__(self) -> int:
        return len(self.costs)

    def __repr__(self) -> str:
        return f"<Columns: {len(self)} columns, {len(self.rows)} entries>"

    def take(self, which: Ints | Flags | Sequence[int]) -> Columns:
        """Copy out the columns at some positions, or under a mask."""
        chosen = np.asarray(which)
        chosen = chosen.nonzero()[0] if chosen.dtype == bool else chosen.astype(np.intp, copy=False)
        lengths = self.lengths[chosen]
        starts = np.zeros(len(chosen) + 1, dtype=np.int64)
        lengths.cumsum(out=starts[1:])
        entries = (self.starts[:-1][chosen] - starts[:-1]).repeat(lengths) + np.arange(starts[-1])
        return Columns(
            self.costs[chosen],
            starts,
            self.rows.take(entries),
            self.coefficients.take(entries),
            self.keys[chosen],
        )

    def with_costs(self, costs: ArrayLike) -> Columns:
        """Return the same columns with other costs."""
        return Columns(costs, self.starts, self.rows, self.coefficients, self.keys)

    def dot(self, duals: Floats) -> Floats:
        """Return ``duals @ A``, of shape (k,)."""
        if len(self.costs) == 1:  # the textbook case, in a third of the time
            return np.array([self.coefficients.dot(duals.take(self.rows))])
        return sum_by_column(self, duals.take(self.rows) * self.coefficients)

    def activity(self, values: Floats, row_count: int) -> Floats:
        """Return ``A @ values``, of shape (row_count,)."""
        terms = self.coefficients * values.repeat(self.lengths)
        return np.bincount(self.rows, terms, row_count).astype(np.float64, copy=False)

    def matrix(self, row_count: int) -> Any:
        """Return a copy of A as a ``scipy.sparse.csc_array`` of shape (row_count, k)."""
        from scipy.sparse import csc_array

        matrix = csc_array(
            (self.coefficients, self.rows, self.starts), shape=(row_count, len(self)), copy=True
        )
        matrix.sum_duplicates()
        return matrix


def without_repeats(columns: Columns) -> Columns:
    """Add up the entries that a column has in the same row."""
    owners = np.arange(len(columns)).repeat(columns.lengths)
    _, firsts, places = np.unique(owners * 2**32 + columns.rows, return_index=True, return_inverse=True)
    if len(firsts) == len(owners):
        return columns
    starts, sums = (
        owners[firsts].searchsorted(np.arange(len(columns) + 1)),
        np.bincount(places, columns.coefficients),
    )
    return Columns(columns.costs, starts, columns.rows[firsts], sums, columns.keys)


def sum_by_column(columns: Columns, terms: NDArray[Any]) -> NDArray[Any]:
    """Add up `terms`, one per entry, within each column."""
    if len(terms) and np.count_nonzero(columns.lengths) == len(columns.costs):
        return np.add.reduceat(terms, columns.starts[:-1])
    sums, filled = np.zeros(len(columns), dtype=terms.dtype), columns.lengths > 0
    if len(terms):  # reduceat misreads empty segments, so leave them out
        sums[filled] = np.add.reduceat(terms, columns.starts[:-1][filled])
    return sums


def _own(given: Any) -> Any:
    return given.copy() if isinstance(given, np.ndarray) else given


def _key_array(keys: Keys, count: int) -> NDArray[Any]:
    if keys is None:
        return np.empty(count, dtype=object)  # all None
    return keys if isinstance(keys, np.ndarray) else np.fromiter(keys, dtype=object, count=len(keys))
