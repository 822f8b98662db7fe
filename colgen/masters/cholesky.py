"""The normal equations of an interior-point method."""

from typing import TYPE_CHECKING, Any

import numpy as np

from colgen.arrays import Floats, Ints
from colgen.deadline import Deadline

if TYPE_CHECKING:
    from colgen.masters.cholesky_kernel import Lines

_WIDEST_PANEL = 48  # a panel should fit the processor's second cache
_STEPS_BETWEEN_CLOCK_CHECKS = 200_000_000
_MOST_ENTRIES = 100_000_000


class TooDense(Exception):
    """A factorisation would have too many entries."""


class NormalEquations:
    """Solves A D Aᵀ v = r for one sparse A and many diagonal D. Rows may depend on others, if r is consistent.

    SciPy's SuperLU gives the order of elimination. Its own factorisation takes several times as long, repeats the
    analysis for each D, and can't be stopped.
    """

    def __init__(self, matrix: Any) -> None:
        from colgen.masters.cholesky_kernel import Factor, trace_rows

        count = matrix.shape[0]
        self._order, pattern = _order_and_pattern(matrix)
        matrix = matrix.tocsr()[self._order]
        self._by_row, self._by_column = _lines(matrix), _lines(matrix.tocsc())

        graph = pattern.indptr.astype(np.int64), pattern.indices.astype(np.int64)
        parents, heights = np.full(count, -1), np.ones(count, dtype=np.int64)
        if not trace_rows(*graph, parents, heights, np.zeros(0, dtype=np.uint32), _MOST_ENTRIES):
            raise TooDense
        firsts = _panels(parents, heights)
        leaders, widths = firsts[:-1], np.diff(firsts)
        starts, offsets = (np.append(0, (heights[leaders] * by).cumsum()) for by in (1, widths))
        rows, cursors = np.empty(starts[-1], dtype=np.uint32), np.full(count, -1)
        rows[starts[:-1]], cursors[leaders] = leaders, starts[:-1] + 1
        trace_rows(*graph, parents, cursors, rows, _MOST_ENTRIES)
        panel_of, lists = np.arange(len(widths)).repeat(widths), np.empty((3, len(widths)), dtype=np.int64)
        self._factor = Factor(firsts, starts, rows, offsets, np.empty(offsets[-1]), panel_of, *lists)

    def factorise(self, scales: Floats, deadline: Deadline) -> bool:
        """Take `scales` as D. Return whether the time sufficed."""
        from colgen.masters.cholesky_kernel import factorise

        factor, panel = self._factor, 0
        factor.heads[:] = -1
        while panel < len(factor.heads):
            if deadline.expired:
                return False
            panel = factorise(
                factor, self._by_row, self._by_column, scales, panel, _STEPS_BETWEEN_CLOCK_CHECKS
            )
        return True

    def solve(self, sides: Floats) -> Floats:
        """Find v for the last D."""
        from colgen.masters.cholesky_kernel import substitute

        ordered, solution = sides[self._order], np.empty(len(sides))
        substitute(self._factor, ordered)
        solution[self._order] = ordered
        return solution


def _order_and_pattern(matrix: Any) -> tuple[Ints, Any]:
    """Give an order of the rows, and the pattern of A Aᵀ in that order."""
    from scipy.sparse import csr_array

    count, products = matrix.shape[0], (np.diff(matrix.indptr).astype(np.float64) ** 2).sum()
    if 10 * count**2 < min(products, 10 * _MOST_ENTRIES):  # long columns leave nothing to gain
        return np.arange(count), csr_array(np.tri(count, dtype=bool))
    if products > 20 * _MOST_ENTRIES:
        raise TooDense
    pattern = (abs(matrix) @ abs(matrix).T).tocsr()
    order = _minimum_degree(pattern)
    return order, pattern[order][:, order]


def _minimum_degree(pattern: Any) -> Ints:
    """SciPy offers the ordering only with a factorisation, so ask for an incomplete one that drops everything."""
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import spilu

    dominant = (pattern.astype(bool) * 1e-12 + eye_array(pattern.shape[0])).tocsc()
    dominant.indices, dominant.indptr = dominant.indices.astype(np.intc), dominant.indptr.astype(np.intc)
    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    return spilu(dominant, drop_tol=1, fill_factor=1, panel_size=1, relax=1, **options).perm_c.argsort()


def _panels(parents: Ints, heights: Ints) -> Ints:
    """Find each panel's first column, and the end of the last."""
    columns = np.arange(len(parents))
    follows = np.append(False, (parents[:-1] == columns[1:]) & (heights[:-1] == heights[1:] + 1))
    leaders = np.maximum.accumulate(np.where(follows, 0, columns))
    return np.append(np.flatnonzero((columns - leaders) % _WIDEST_PANEL == 0), len(parents))


def _lines(matrix: Any) -> "Lines":
    from colgen.masters.cholesky_kernel import Lines

    matrix.sort_indices()
    return Lines(matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint32), matrix.data)
