"""The constraint matrix of the barycenter LP, without storing it."""

import math
import operator
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from colgen import InputError
from colgen.kit import Floats, Ints, require_memory, require_number


class ImplicitMatrix:
    """The 0/1 matrix A with one row per point and one column per tuple of points.

    Columns are in the paper's order: the last measure's point changes fastest. Everything counts from 0,
    and column indices are Python integers, so they may pass 64 bits.

    ``A @ w`` takes a vector with one entry per column, or a dict from column index to entry. ``y @ A``
    gives one entry per column, and is refused if that can't fit in memory.

    Parameters
    ----------
    sizes : iterable of int
        The number of points of each measure.

    Attributes
    ----------
    sizes : tuple of int
    shape : (int, int)
    """

    __array_ufunc__ = None  # makes NumPy leave ``y @ A`` to this class

    def __init__(self, sizes: Iterable[int]) -> None:
        given = list(sizes)
        if not given:
            raise InputError("sizes is empty; give the number of points of each measure")
        for i, size in enumerate(given):
            require_number(f"the size of measure {i}", size, least=1, whole=True)
        self.sizes = tuple(map(int, given))
        self.shape = (sum(self.sizes), math.prod(self.sizes))
        self._offsets = np.cumsum([0, *self.sizes])

    def __repr__(self) -> str:
        return f"ImplicitMatrix({list(self.sizes)})"

    def to_tuple(self, index: int) -> tuple[int, ...]:
        """Give the point of each measure that a column stands for."""
        rest, points = operator.index(index), []
        if not 0 <= rest < self.shape[1]:
            raise InputError(f"there is no column {index}; columns are 0 to {self.shape[1] - 1}")
        for size in reversed(self.sizes):
            rest, point = divmod(rest, size)
            points.append(point)
        return tuple(reversed(points))

    def to_index(self, points: Iterable[int]) -> int:
        """Give the column that stands for one point of each measure."""
        chosen, index = list(map(operator.index, points)), 0
        if len(chosen) != len(self.sizes):
            raise InputError(f"the tuple has {len(chosen)} entries, for {len(self.sizes)} measures")
        for i, (point, size) in enumerate(zip(chosen, self.sizes, strict=True)):
            if not 0 <= point < size:
                raise InputError(f"measure {i} has no point {point}; its points are 0 to {size - 1}")
            index = index * size + point
        return index

    def column(self, index: int) -> Floats:
        """Give one column, of shape (rows,): the paper's Algorithm 1."""
        return self @ {index: 1.0}

    def __matmul__(self, masses: ArrayLike | Mapping[int, float]) -> Floats:
        if isinstance(masses, Mapping):
            product = np.zeros(self.shape[0])
            for index, mass in masses.items():
                product[self._offsets[:-1] + self.to_tuple(index)] += mass
            return product
        rest, marginals = _vector(masses, self.shape[1]), []
        for size in self.sizes:
            marginals.append(rest.reshape(size, -1).sum(axis=1))
            rest = rest.reshape(size, -1).sum(axis=0)
        return np.concatenate(marginals)

    def __rmatmul__(self, duals: ArrayLike) -> Floats:
        by_measure = np.split(_vector(duals, self.shape[0]), self._offsets[1:-1])
        require_memory("y @ A", 16 * self.shape[1], "take y @ A.column(h) for the columns that you need")
        return tuple_sums(by_measure)


def tuple_sums(parts: list[Floats], shape: tuple[int, ...] = ()) -> Floats:
    """Add up one entry of each part, for every tuple in column order. Entries have the given shape."""
    sums = np.zeros((1, *shape))
    for part in parts:
        sums = (sums[:, None] + part[None]).reshape(-1, *shape)
    return sums


def tuples_at(indices: Ints, sizes: Ints) -> Ints:
    """Convert many column indices to (k, n) tuples."""
    tuples = np.empty((len(indices), len(sizes)), dtype=np.int32)
    for i in reversed(range(len(sizes))):
        indices, tuples[:, i] = np.divmod(indices, sizes[i])
    return tuples


def _vector(given: ArrayLike, length: int) -> Floats:
    vector = np.asarray(given, dtype=np.float64)
    if vector.shape != (length,):
        raise InputError(f"the vector has shape {vector.shape}, but the matrix needs {length} entries")
    return vector
