"""The tuples that an entropic plan uses."""

import numpy as np

from colgen.kit import Floats, Ints
from problems.barycenter.starts.entropic.lattice_kernel import Patch
from problems.barycenter.starts.entropic.sites import Sites
from problems.barycenter.tuple_space import TupleSpace

_NEGLIGIBLE = 1e-5  # of the mass of a tuple's lightest point


class TuplePool:
    """Each site's shares, glued into tuples by the north-west rule. It is counted before it is built.

    Site k takes the stretch from k to k + 1 of a line, and each measure cuts that at its cumulative shares. Every
    piece between two cuts is a tuple.
    """

    def __init__(self, instance: TupleSpace, sites: Sites) -> None:
        self._instance, marginals = instance, sites.marginals()
        sites = sites.thinned(_NEGLIGIBLE / 10 * marginals)
        firsts = np.cumsum([0, *map(len, sites.masses)])
        self._points = np.concatenate([patch.points for patch in sites.patches])
        pieces = [
            _cuts(patch, sites.owners) + first for patch, first in zip(sites.patches, firsts, strict=False)
        ]
        self._ends = np.concatenate(pieces)
        middles, hashes, lengths = self._pieces()
        _, chosen, tuples = np.unique(hashes, return_index=True, return_inverse=True)
        # A site's lightest point stands in for the tuple's, which isn't known yet.
        lightest = [
            np.minimum.reduceat(marginals[p.points], p.starts[:-1].astype(np.intp))
            for p in sites.patches
            if len(p.points)
        ]
        loads = (np.concatenate(sites.masses) / np.concatenate(lightest))[middles.astype(np.intp)] * lengths
        loads = np.bincount(tuples, loads)
        heaviest = (-loads).argsort(kind="stable")[: np.count_nonzero(loads > _NEGLIGIBLE)]
        self._middles = middles[chosen[heaviest]]

    def __len__(self) -> int:
        return len(self._middles)

    def tuples(self, most: int) -> Ints:
        """List the heaviest, as a (k, n) array."""
        middles = np.sort(self._middles[:most])
        tuples = np.empty((len(middles), len(self._instance.sizes)), dtype=np.int32)
        for i, entries in enumerate(self._by_measure()):
            found = entries[self._ends[entries].searchsorted(middles)]
            tuples[:, i] = self._points[found] - self._instance.offsets[i]
        return tuples

    def _by_measure(self) -> list[Ints]:
        owners = self._instance.owners[self._points]
        return np.split(owners.argsort(kind="stable"), np.bincount(owners).cumsum()[:-1])

    def _pieces(self) -> tuple[Floats, Ints, Floats]:
        """Give each piece's middle, a hash of its tuple, and its length."""
        words = np.random.default_rng(0).integers(2**63, size=len(self._instance.masses))[self._points]
        changes = np.zeros_like(words)  # to the sum of the members' words, as a cut is passed
        for entries in self._by_measure():
            changes[entries[:-1]] = np.diff(words[entries])
        order = self._ends.argsort(kind="stable")
        lengths = np.diff(self._ends[order], prepend=0.0)
        hashes, real = changes[order].cumsum() - changes[order], lengths > 1e-8
        return (self._ends[order] - lengths / 2)[real], hashes[real], lengths[real]


def _cuts(patch: Patch, owners: Ints) -> Floats:
    """Find where on the line each entry's stretch ends."""
    sites = np.arange(len(patch.log_masses)).repeat(np.diff(patch.starts).astype(np.intp))
    groups = sites * (int(owners[-1]) + 1) + owners[patch.points]
    sums = patch.shares.cumsum(dtype=np.float64)
    bases = np.append(0.0, sums[np.diff(groups, append=-1) != 0])
    return sites + (sums - bases[groups]) / (bases[groups + 1] - bases[groups])
