"""Newton's method for the entropic duals on given sites.

It maximises masses·u − log(the sites' total mass), which is concave in the rise u = Δy / ε of the duals. The gradient
is the error in the marginals.
"""

from typing import NamedTuple

import numpy as np

from colgen import Deadline
from colgen.kit import Floats, inner
from problems.barycenter.starts.entropic.sites import Sites

_NEGLIGIBLE = 1e-3  # of a point's mass, in the Hessian
_DAMPING = 0.3
_RESIDUAL = 0.1
_MOST_GRADIENTS = 300
_LARGEST_RISE = 100.0


class Outcome(NamedTuple):
    """Where the method stopped. The error adds up each point's error in mass, times its stake."""

    sites: Sites
    rises: Floats
    error: float


def balance(
    sites: Sites, masses: Floats, stakes: Floats, tolerance: float, most_steps: int, deadline: Deadline
) -> Outcome:
    """Raise and lower the duals until the marginals are the masses, and the sites' total mass is 1."""
    count, rises, caution = int(sites.owners[-1]) + 1, np.zeros(len(masses)), 1.0
    for steps in range(most_steps + 1):
        # Sinkhorn's step, shared among the measures. It always gains, and serves light points as well as heavy ones.
        step = (np.log(masses / sites.marginals()) / count).clip(-_LARGEST_RISE, _LARGEST_RISE)
        sites, rises = sites.tilted(step), rises + step
        marginals = sites.marginals()
        error = inner(np.abs(masses - marginals), stakes)
        if not error > tolerance or steps == most_steps or deadline.expired:
            break
        direction = _direction(sites, masses, marginals, _DAMPING * caution * error, deadline)
        length, sites = _search(sites, masses, marginals, direction, deadline)
        rises += length * direction
        caution = max(1.0, caution / 2) if length == 1 else 2 * caution
    return Outcome(sites, rises - sites.log_total / count, error)


def _direction(sites: Sites, masses: Floats, marginals: Floats, damping: float, deadline: Deadline) -> Floats:
    """Solve the damped Newton system by conjugate gradients, scaled by its diagonal."""
    residual, thinned = masses - marginals, sites.thinned(_NEGLIGIBLE * np.minimum(masses, marginals))
    # With the logarithmic mean on its diagonal, a starved point rises by the logarithm of what it lacks.
    logarithmic_mean = np.maximum(residual, 0) / np.maximum(np.log(masses / marginals), 1e-9)
    diagonal = thinned.marginals() + np.maximum(logarithmic_mean - marginals, 0)
    diagonal += damping * np.maximum(masses, marginals)
    solution, search = np.zeros(len(masses)), residual / diagonal
    first = size = inner(residual, search)
    for _ in range(_MOST_GRADIENTS):
        product = thinned.couplings_times(search) + diagonal * search
        if not (curvature := inner(search, product)) > 0:
            break
        solution += size / curvature * search
        residual -= size / curvature * product
        scaled, last = residual / diagonal, size
        if (size := inner(residual, scaled)) < _RESIDUAL**2 * first or deadline.expired:
            break
        search = scaled + size / last * search
    return solution


def _search(
    sites: Sites, masses: Floats, marginals: Floats, direction: Floats, deadline: Deadline
) -> tuple[float, Sites]:
    """Shorten the step until it gains a tenth of what its slope promises."""
    length = _LARGEST_RISE / max(np.abs(direction).max(), _LARGEST_RISE)
    slope, worth = inner(masses - marginals, direction), inner(masses, direction)
    for _ in range(15):
        moved = sites.tilted(length * direction)
        if length * worth - (moved.log_total - sites.log_total) > 0.1 * length * slope:
            return length, moved
        if deadline.expired:
            break
        length *= 0.4
    return 0.0, sites
