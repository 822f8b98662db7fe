"""Exact transport between two point sets, by POT's network simplex."""

import functools
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from colgen import Deadline
from colgen.kit import Floats, Ints
from problems.barycenter.plan import north_west

_MOST_CELLS = 10_000_000
"""Pairs of points that POT is given all at once. It needs about 45 bytes for each."""

_SHORTLIST = 6  # arcs that join per point and round
_FEW_DIMENSIONS = 4
_CELLS_PER_BLOCK = 2_000_000
_OPTIMAL = 1


class Coupling(NamedTuple):
    """A vertex, and potentials with u[i] + v[j] <= |x_i − y_j|²."""

    sources: Ints
    targets: Ints
    flows: Floats
    u: Floats
    v: Floats


class TwoMarginal:
    """Solves the transport problems of one stage of a run, which may begin them for a `share` of the time left."""

    def __init__(self, deadline: Deadline, share: float = 1.0) -> None:
        self._deadline, self._last_start = deadline, Deadline(share * deadline.remaining)

    @property
    def expired(self) -> bool:
        """Whether it is too late to begin another problem."""
        return self._last_start.expired

    def couple(self, x: Floats, a: Floats, y: Floats, b: Floats) -> Coupling | None:
        """Move the masses `a` at the points `x` to `b` at `y`.

        If the time runs out, give None, or for a large problem the best so far.
        """
        if len(a) * len(b) <= _MOST_CELLS:
            return self._attempt(lambda: _over_all_arcs(x, a, y, b), len(a) * len(b))
        guess, feasible = np.zeros(len(b)), north_west([a, b]).tuples.astype(np.int64) @ (len(b), 1)
        near = _best_arcs(x, y, guess, self._deadline)
        return near and self.along(x, a, y, b, np.union1d(feasible, near[0]), guess, 0.0)

    def along(
        self, x: Floats, a: Floats, y: Floats, b: Floats, arcs: Ints, guess: Floats, slack: float
    ) -> Coupling | None:
        """Solve on a shortlist of arcs, and lengthen it until the rest can save no more than `slack`.

        Arcs are numbered i × len(b) + j, and must be able to carry the masses. A good `guess` of v saves most pivots.
        """
        best = None
        while found := self._attempt(functools.partial(_over_some_arcs, x, a, y, b, arcs, guess), len(arcs)):
            if (forth := _best_arcs(x, y, found.v, self._deadline)) is None:
                break
            best, guess, savings = found._replace(u=forth[1]), found.v, found.u - forth[1]
            fresh = np.setdiff1d(forth[0][savings > 1e-12 * np.abs(forth[1])], arcs)
            if not len(fresh) or (a * savings).sum() <= slack:
                break
            if (back := _best_arcs(y, x, found.u, self._deadline)) is None:
                break
            targets, sources = np.divmod(back[0][back[1] < found.v].ravel(), len(a))
            arcs = np.unique(np.concatenate([arcs, fresh, sources * len(b) + targets]))
        return best

    def over(self, a: Floats, b: Floats, sources: Ints, targets: Ints, costs: Floats) -> Coupling | None:
        """Solve on these arcs alone, with any costs. They must be able to carry the masses."""
        return self._attempt(lambda: _with_costs(a, b, sources, targets, costs), len(costs))

    def _attempt(self, work: Callable[[], Coupling | None], arcs: int) -> Coupling | None:
        if self.expired:
            return None
        # Neither POT's solver nor its import can be interrupted.
        return work() if arcs < 20_000 and _imported.is_set() else self._deadline.wait_for(work)


_imported = threading.Event()


def _over_all_arcs(x: Floats, a: Floats, y: Floats, b: Floats) -> Coupling | None:
    from scipy.spatial.distance import cdist

    costs = cdist(x, y, "sqeuclidean")
    unit = costs.max() or 1.0
    costs /= unit
    if (found := _network_simplex(a, b, costs)) is None:
        return None
    costs -= found.u[:, None]  # v is worked out here, so that it is feasible whatever POT's tolerance
    return found._replace(u=unit * found.u, v=unit * costs.min(axis=0))


def _over_some_arcs(x: Floats, a: Floats, y: Floats, b: Floats, arcs: Ints, guess: Floats) -> Coupling | None:
    sources, targets = np.divmod(arcs, len(b))
    found = _with_costs(a, b, sources, targets, _costs(x, y, sources, targets) - guess[targets])
    return found and found._replace(v=found.v + guess)


def _with_costs(a: Floats, b: Floats, sources: Ints, targets: Ints, costs: Floats) -> Coupling | None:
    from scipy.sparse import coo_array

    lows = np.full(len(a), costs.max())
    np.minimum.at(lows, sources, costs)
    unit = (costs - lows[sources]).max() or 1.0
    lows -= 1e-3 * unit  # in a sparse matrix a zero is no arc
    matrix = coo_array(((costs - lows[sources]) / unit, (sources, targets)), shape=(len(a), len(b)))
    found = _network_simplex(a, b, matrix)
    return found and found._replace(u=unit * found.u + lows, v=unit * found.v)


def _network_simplex(a: Floats, b: Floats, costs: Any) -> Coupling | None:
    import ot
    from scipy.sparse import coo_array

    _imported.set()
    plan, log = ot.emd(
        np.array(a), b * (a.sum() / b.sum()), costs, numItermax=2**62, log=True, check_marginals=False
    )
    if log["result_code"] != _OPTIMAL:
        return None
    plan = coo_array(plan)
    real = plan.data > np.minimum(1e-15, 1e-3 * np.minimum(a[plan.row], b[plan.col]))
    return Coupling(plan.row[real], plan.col[real], plan.data[real], log["u"], log["v"])


def _best_arcs(x: Floats, y: Floats, v: Floats, deadline: Deadline) -> tuple[Ints, Floats] | None:
    """Find for each x the few arcs of least |x − y|² − v, and that least value."""
    from scipy.spatial import KDTree
    from scipy.spatial.distance import cdist

    count, tree, blocks = min(_SHORTLIST, len(y)), None, []
    if x.shape[1] <= _FEW_DIMENSIONS:  # with v as a further coordinate, these are nearest neighbours
        # A shift adds a term in x and a term in y, so it changes no choice, and it shortens the search.
        shift = x.mean(axis=0) - y.mean(axis=0)
        lifts = np.einsum("jd,d->j", 2 * y + shift, shift) + v
        tree = KDTree(np.column_stack([y + shift, np.sqrt(lifts.max() - lifts)]))
    step = max(1, _CELLS_PER_BLOCK // (len(y) if tree is None else 100))
    for part in np.split(x, range(step, len(x), step)):
        if deadline.expired:
            return None
        if tree is None:
            blocks.append((cdist(part, y, "sqeuclidean") - v).argpartition(count - 1, axis=1)[:, :count])
        else:
            blocks.append(tree.query(np.pad(part, [(0, 0), (0, 1)]), count)[1].reshape(-1, count))
    sources, targets = np.arange(len(x))[:, None], np.concatenate(blocks)
    return sources * len(y) + targets, (_costs(x, y, sources, targets) - v[targets]).min(axis=1)


def _costs(x: Floats, y: Floats, sources: Ints, targets: Ints) -> Floats:
    return sum(((p[sources] - q[targets]) ** 2 for p, q in zip(x.T, y.T, strict=True)), np.zeros(1))
