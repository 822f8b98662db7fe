"""The entries of an entropic plan on given sites, for any cost.

While it is warm, every site serves every point. A weighted sample of the pairs then stands in for them all, so time
and memory for Newton's method stay linear in the bins. Once it is cold, all pairs that matter are kept.
"""

import numpy as np

from colgen import Deadline
from colgen.kit import Floats, Ints
from problems.barycenter.histograms.entropic.sampling_kernel import REACH, Sample, Scores, draw, sum_of_shares
from problems.barycenter.histograms.instance import Bins
from problems.barycenter.starts.entropic.lattice_kernel import Patch
from problems.barycenter.starts.entropic.sites import Sites

_ENTRIES = 24  # per site and per point
_ENTRIES_PER_PATCH = 100_000


def sampled_sites(
    instance: Bins, masses: Floats, temperature: float, duals: Floats, deadline: Deadline
) -> Sites | None:
    """Find what each site sends to whom, or None if the time runs out. A site's place is its number."""
    ground, parts = instance.ground, instance.split(duals / temperature)
    least, nearest = instance.to_sites(duals / temperature, 1 / temperature)

    def scores(i: int, levels: Floats) -> Scores:
        return Scores(instance.by_measure[i], instance.weights[i] / temperature, parts[i], levels[i])

    if deadline.expired:
        return None
    levels = least - np.log(instance.each(lambda i: sum_of_shares(ground.table, scores(i, least))))
    log_masses = -levels.sum(axis=0)
    if deadline.expired:
        return None
    # Each point keeps the site that serves it most, so that its dual can always draw mass.
    anchors = np.split(
        instance.to_points(-levels - log_masses, 1 / temperature).places, instance.offsets[1:-1]
    )
    scaled, own = log_masses - np.logaddexp.reduce(log_masses), instance.split(np.log(masses))
    luck = np.random.default_rng(0).exponential(size=ground.sites + 65_537)

    def entries(i: int) -> tuple[Ints, Ints, Floats]:
        sites, points, shares = _entries(
            instance, scores(i, levels), scaled, own[i], luck, nearest[i], anchors[i]
        )
        return sites, points + instance.offsets[i], shares

    if deadline.expired:
        return None
    sites, points, shares = map(np.concatenate, zip(*instance.each(entries), strict=True))
    return Sites(
        _patches(sites, points, shares, log_masses), instance.owners.astype(np.uint32), instance.threads
    )


def _entries(
    instance: Bins,
    scores: Scores,
    site_masses: Floats,
    masses: Floats,
    luck: Floats,
    nearest: Ints,
    anchors: Ints,
) -> tuple[Ints, Ints, Floats]:
    """Sample one measure's entries, and add each site's `nearest` point and each point's anchor."""
    count, size = len(site_masses), len(masses)
    room = _ENTRIES * (count + size) + count
    sample = Sample(np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room), np.empty(room))
    drawn, threshold = draw(instance.ground.table, scores, site_masses, masses, luck, sample)
    sites, points, lags = sample.sites[:drawn], sample.points[:drawn], sample.lags[:drawn]
    kept = (sites != anchors[points]) & (points != nearest[sites]) & ((lags < REACH) | (threshold < REACH))
    others = np.flatnonzero(nearest[anchors] != np.arange(size))
    sites = np.concatenate([sites[kept], np.arange(count), anchors[others]])
    points = np.concatenate([points[kept], nearest, others])
    q = (
        scores.weight * instance.ground.between(sites, scores.bins[points])
        - scores.duals[points]
        - scores.levels[sites]
    )
    q[: kept.sum()] -= np.maximum(lags[kept] - threshold, 0)  # it stands for those that weren't drawn
    shares = np.exp(-q.clip(-70, 70))
    return sites, points, shares / np.bincount(sites, shares)[sites]


def _patches(sites: Ints, points: Ints, shares: Floats, log_masses: Floats) -> list[Patch]:
    """Sort entries by site, and deal the sites out to one or two patches."""
    from scipy.sparse import csr_array

    matrix = csr_array((shares.astype(np.float32), (sites, points)))
    count, patches = 1 + (len(shares) > _ENTRIES_PER_PATCH and len(log_masses) > 1), []
    for first in range(count):
        part, numbers = matrix[first::count], np.arange(first, len(log_masses), count)
        starts, members = part.indptr.astype(np.uint64), part.indices.astype(np.uint32)
        patches.append(
            Patch(numbers[:, None].astype(np.float64), log_masses[numbers], starts, members, part.data)
        )
    return patches
