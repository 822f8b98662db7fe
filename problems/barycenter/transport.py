"""Exact transport between two point sets, by POT's network simplex."""

import threading
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from colgen import Deadline
from colgen.arrays import Floats, Ints

MOST_CELLS = 30_000_000
"""Pairs of points in one transport problem. POT needs about 45 bytes for each."""

Value = TypeVar("Value")


class Coupling(NamedTuple):
    """An optimal vertex, by rising source, and potentials with u[i] + v[j] <= |x_i − y_j|²."""

    sources: Ints
    targets: Ints
    flows: Floats
    u: Floats
    v: Floats


class Transport:
    """Solves the transport problems of one stage of a run, which may begin them for a `share` of the time left."""

    def __init__(self, deadline: Deadline, share: float = 1.0) -> None:
        self._deadline, self._last_start = deadline, Deadline(share * deadline.remaining)

    def couple(self, x: Floats, a: Floats, y: Floats, b: Floats) -> Coupling | None:
        """Move the masses `a` at the points `x` to `b` at `y`. Give None if time or memory doesn't allow."""
        if self._last_start.expired or len(a) * len(b) > MOST_CELLS:
            return None
        return _within(lambda: _couple(x, a, y, b), self._deadline, quick=x.size * len(b) < 200_000)


_imported = threading.Event()


def _couple(x: Floats, a: Floats, y: Floats, b: Floats) -> Coupling:
    import ot
    from scipy.spatial.distance import cdist

    _imported.set()
    costs = cdist(x, y, "sqeuclidean")
    unit = costs.max() or 1.0
    costs /= unit
    flows, log = ot.emd(
        np.array(a), b * (a.sum() / b.sum()), costs, numItermax=2**62, log=True, check_marginals=False
    )
    sources, targets = flows.nonzero()
    real = flows[sources, targets] > np.minimum(1e-15, 1e-3 * np.minimum(a[sources], b[targets]))
    sources, targets = sources[real], targets[real]
    costs -= log["u"][:, None]  # v is worked out here, so that the pair is feasible whatever POT's tolerance
    return Coupling(sources, targets, flows[sources, targets], unit * log["u"], unit * costs.min(axis=0))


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
