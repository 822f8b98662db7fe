"""An entropic plan, held as sites and the shares that they send to the points."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from colgen.kit import Floats, Ints
from problems.barycenter.starts.entropic import site_kernel
from problems.barycenter.starts.entropic.lattice_kernel import Patch
from problems.barycenter.threads import Threads


class Service(NamedTuple):
    """For each point, the mean and the variance of the sites that serve it, and the site that serves it most."""

    means: Floats
    variances: Floats
    modes: Floats


def blank(sites: int, entries: int, dimension: int) -> Patch:
    """Make room for a patch."""
    starts = np.zeros(sites + 1, np.uint64)
    points = np.empty(entries, np.uint32)
    shares = np.empty(entries, np.float32)
    return Patch(np.empty((sites, dimension)), np.empty(sites), starts, points, shares)


def trimmed(patch: Patch, sites: int) -> Patch:
    """Keep a patch's first sites."""
    end = int(patch.starts[sites])
    return Patch(
        patch.places[:sites],
        patch.log_masses[:sites],
        patch.starts[: sites + 1],
        patch.points[:end],
        patch.shares[:end],
    )


class Sites:
    """Patches of sites, which threads work on side by side.

    Attributes
    ----------
    masses : list of (K,) ndarray
        By patch, scaled to a total of 1.
    log_total : float
        The logarithm of the total before that.
    """

    def __init__(self, patches: list[Patch], owners: Ints, threads: Threads) -> None:
        self.patches, self.owners, self._threads = patches, owners, threads
        top = max(patch.log_masses.max(initial=-np.inf) for patch in patches)
        masses = [np.exp(patch.log_masses - top) for patch in patches]
        total = sum(part.sum() for part in masses)
        self.masses: list[Floats] = [part / total for part in masses]
        self.log_total = float(top + np.log(total))

    def __len__(self) -> int:
        return sum(map(len, self.masses))

    @property
    def entries(self) -> int:
        """The number of shares."""
        return sum(len(patch.points) for patch in self.patches)

    def marginals(self) -> Floats:
        """Compute what each point gets, which is never quite zero."""
        return np.maximum(self._summed(site_kernel.add_marginals), 1e-300)

    def couplings_times(self, vector: Floats) -> Floats:
        """Multiply by the Hessian, without its diagonal, which is the marginals."""
        return self._summed(site_kernel.add_couplings, self.owners, vector)

    def tilted(self, rises: Floats) -> "Sites":
        """Give the same sites after the duals have risen by ε times `rises`."""
        factors = np.exp(rises)

        def tilt(patch: Patch) -> Patch:
            log_masses, shares = np.empty_like(patch.log_masses), np.empty_like(patch.shares)
            site_kernel.tilt(patch, self.owners, factors, log_masses, shares)
            return patch._replace(log_masses=log_masses, shares=shares)

        return Sites(self._threads.map(tilt, self.patches), self.owners, self._threads)

    def thinned(self, floors: Floats) -> "Sites":
        """Drop the entries that send a point less than its floor. The sites' places are dropped too."""

        def thin(part: int) -> Patch:
            patch, masses = self.patches[part], self.masses[part]
            kept = blank(len(masses), len(patch.points) + 1, 0)
            return trimmed(kept, site_kernel.thin(patch, masses, self.owners, floors, kept))

        return Sites(self._threads.map(thin, range(len(self.patches))), self.owners, self._threads)

    def locate(self) -> "Service":
        """Find where each point is served from."""
        count, dimension = len(self.owners), self.patches[0].places.shape[1]
        moments, modes = np.zeros((count, dimension + 2)), np.full((count, dimension + 1), -1.0)
        for patch, masses in zip(self.patches, self.masses, strict=True):
            site_kernel.add_moments(patch, masses, moments, modes)
        means, squares = moments[:, :-2] / moments[:, -1:], moments[:, -2] / moments[:, -1]
        return Service(means, (squares - np.einsum("jd,jd->j", means, means)).clip(min=0), modes[:, :-1])

    def _summed(self, add: Callable[..., None], *arguments: object) -> Floats:
        def one(part: int) -> Floats:
            add(self.patches[part], self.masses[part], *arguments, total := np.zeros(len(self.owners)))
            return total

        total, *others = self._threads.map(one, range(len(self.patches)))
        for other in others:
            total += other
        return total
