"""Finding the sites that carry mass."""

import numpy as np

from colgen import Deadline
from colgen.kit import Floats, fits_in_memory
from problems.barycenter.starts.entropic.annealing import TooManySites
from problems.barycenter.starts.entropic.clusters import Clusters
from problems.barycenter.starts.entropic.lattice_kernel import (
    ENTRIES,
    SITES,
    WAITING,
    Patch,
    Walk,
    find_sites,
)
from problems.barycenter.starts.entropic.sites import Sites, blank, trimmed
from problems.barycenter.threads import Threads

_REACH = 10.0  # shares below exp(−10) are dropped
# In units of √ε. A tuple's Gaussian then sums to its integral within 17% per axis, which shifts its cost by under ε.
SPACING = 2.0

_STEPS_BETWEEN_CLOCK_CHECKS = 3_000_000
_BYTES_PER_ENTRY = 40  # with the copies that Newton's method makes
_MOST_ENTRIES = 200_000_000


Pixels = tuple[Floats, float]
"""One site of a square lattice, and its spacing."""


def live_sites(
    clusters: Clusters,
    temperature: float,
    duals: Floats,
    anchors: Floats,
    threads: Threads,
    deadline: Deadline,
    grid: Pixels | None = None,
) -> Sites | None:
    """Find the sites with more than a negligible mass at these duals, or None if the time runs out.

    Each point has an entry at the site nearest its anchor, so that its dual can always draw mass. The lattice
    gets no finer than a `grid`.
    """
    corner, step = grid or (np.zeros(anchors.shape[1]), 0.0)
    spacing, count = max(SPACING * np.sqrt(temperature), step), len(duals)
    expected = count * min(10 * len(clusters.weights), 100)
    parts = 1 if expected < 40_000 else 2 if expected < 4_000_000 else 4
    template = _first_walk(clusters, temperature, duals, anchors - corner, (corner, spacing))
    walks = [template, *(_twin(template) for _ in range(parts - 1))]
    patches = [blank(count, 2 * count + expected // parts, anchors.shape[1]) for _ in walks]

    def go_on(part: int) -> None:
        find_sites(walks[part], patches[part], part, parts, _STEPS_BETWEEN_CLOCK_CHECKS)

    while busy := [part for part, walk in enumerate(walks) if walk.counts[WAITING]]:
        if deadline.expired:
            return None
        for part in busy:
            sites, entries = walks[part].counts[[SITES, ENTRIES]].tolist()
            if sites == len(patches[part].log_masses) or entries + count > len(patches[part].points):
                if entries * parts > _MOST_ENTRIES or not fits_in_memory(_BYTES_PER_ENTRY * entries * parts):
                    raise TooManySites
                patches[part] = _enlarged(trimmed(patches[part], sites), count)
        threads.map(go_on, busy)
    patches = [trimmed(patch, walk.counts[SITES]) for patch, walk in zip(patches, walks, strict=True)]
    return Sites(
        [patch._replace(places=patch.places * spacing + corner) for patch in patches],
        clusters.owners,
        threads,
    )


def _first_walk(
    clusters: Clusters, temperature: float, duals: Floats, anchors: Floats, lattice: Pixels
) -> Walk:
    corner, spacing = lattice
    points, weights = clusters.points - corner, clusters.weights[clusters.owners]
    (count, dimension), firsts = points.shape, clusters.owners.searchsorted(np.arange(len(clusters.weights)))
    low, high = (
        np.einsum("i,id->d", clusters.weights, end.reduceat(points, firsts)) / spacing
        for end in (np.minimum, np.maximum)
    )
    low, high = np.floor(low) - 1, np.ceil(high) + 1
    depths = int(np.ceil(np.log2(high - low + 1)).sum()) + 3
    walk = Walk(
        levels=(weights * np.einsum("jd,jd->j", points, points) - duals) / temperature,
        pulls=points * (2 * spacing / temperature * weights[:, None]),
        curvature=spacing**2 / temperature,
        log_masses=np.log(clusters.masses),
        owners=clusters.owners,
        anchors=np.round(anchors / spacing).clip(low, high),
        reach=_REACH,
        dip=dimension * (spacing**2 / temperature - SPACING**2) / 4,
        rivals=np.empty(count * depths + 1, dtype=np.uint32),
        ends=np.zeros(depths, dtype=np.int64),
        boxes=np.empty((depths, 2, dimension)),
        depths=np.zeros(depths, dtype=np.int64),
        claimed=np.zeros(depths, dtype=np.int64),
        frame=np.empty((3, dimension)),
        lowest=np.zeros(1),
        scores=np.empty(count),
        counts=np.zeros(3, dtype=np.int64),
    )
    walk.rivals[:count], walk.ends[1] = np.arange(count), count
    walk.boxes[0], walk.counts[WAITING] = (low, high), 1
    return walk


def _twin(walk: Walk) -> Walk:
    """Copy a walk that hasn't begun. The twins share what they only read."""
    rivals = np.empty_like(walk.rivals)
    rivals[: walk.ends[1]] = walk.rivals[: walk.ends[1]]
    own = ("ends", "boxes", "depths", "claimed", "frame", "scores", "lowest", "counts")
    return walk._replace(rivals=rivals, **{name: getattr(walk, name).copy() for name in own})


def _enlarged(patch: Patch, margin: int) -> Patch:
    larger = blank(3 * len(patch.log_masses) + margin, 3 * len(patch.points) + margin, patch.places.shape[1])
    for name in Patch._fields:
        getattr(larger, name)[: len(getattr(patch, name))] = getattr(patch, name)
    return larger
