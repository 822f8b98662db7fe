"""Exact transport between two point sets, by POT's network simplex."""

import threading
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from colgen import Deadline
from colgen.arrays import Floats, Ints

MOST_CELLS = 30_000_000
"""Pairs of points in one transport problem. POT needs about 45 bytes for each."""

_OPTIMAL = 1

Arcs = tuple[Ints, Ints]
Value = TypeVar("Value")


class Coupling(NamedTuple):
    """An optimal vertex. If all arcs were allowed, its potentials have u[i] + v[j] <= |x_i − y_j|²."""

    sources: Ints
    targets: Ints
    flows: Floats
    u: Floats
    v: Floats


class Transport:
    """Solves the transport problems of one stage of a run, which may begin them for a `share` of the time left."""

    def __init__(self, deadline: Deadline, share: float = 1.0) -> None:
        self._deadline, self._last_start = deadline, Deadline(share * deadline.remaining)

    def couple(self, x: Floats, a: Floats, y: Floats, b: Floats, arcs: Arcs | None = None) -> Coupling | None:
        """Move the masses `a` at the points `x` to `b` at `y`, along any arc or only the given ones.

        Give None if time or memory doesn't allow, or if the arcs can't carry the masses.
        """
        cells = len(a) * len(b) if arcs is None else len(arcs[0])
        if self._last_start.expired or cells > MOST_CELLS:
            return None
        return _within(lambda: _couple(x, a, y, b, arcs), self._deadline, quick=cells < 20_000)


_imported = threading.Event()


def _couple(x: Floats, a: Floats, y: Floats, b: Floats, arcs: Arcs | None) -> Coupling | None:
    import ot
    from scipy.sparse import coo_array
    from scipy.spatial.distance import cdist

    _imported.set()
    costs = cdist(x, y, "sqeuclidean") if arcs is None else ((x[arcs[0]] - y[arcs[1]]) ** 2).sum(axis=1)
    unit = costs.max() or 1.0
    costs /= unit
    # In a sparse matrix a zero is no arc, so those costs are all raised.
    given = costs if arcs is None else coo_array((costs + 1, arcs), shape=(len(a), len(b)))
    plan, log = ot.emd(
        np.array(a), b * (a.sum() / b.sum()), given, numItermax=2**62, log=True, check_marginals=False
    )
    if log["result_code"] != _OPTIMAL:
        return None
    plan = coo_array(plan)
    real = plan.data > np.minimum(1e-15, 1e-3 * np.minimum(a[plan.row], b[plan.col]))
    v = log["v"]
    if arcs is None:  # worked out here, so that the potentials are feasible whatever POT's tolerance
        costs -= log["u"][:, None]
        v = costs.min(axis=0)
    return Coupling(plan.row[real], plan.col[real], plan.data[real], unit * log["u"], unit * v)


def _within(work: Callable[[], Value], deadline: Deadline, quick: bool) -> Value | None:
    """Run `work`, but stop waiting for it at the deadline or at Ctrl-C.

    Neither POT's solver nor its import can be interrupted, so they run in a thread that may be left to finish.
    """
    if quick and _imported.is_set():
        return work()
    values: list[Value] = []
    errors: list[Exception] = []

    def run() -> None:
        try:
            values.append(work())
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=run, name="colgen-transport", daemon=True)
    thread.start()
    while thread.is_alive() and not deadline.expired:
        thread.join(min(0.1, deadline.remaining))
    if errors:
        raise errors[0]
    return values[0] if values else None
