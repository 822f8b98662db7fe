"""Compiled search for the sites of a lattice that carry mass, by halving boxes.

At temperature ε, point j scores s_j(x) = (λ|x − p_j|² − y_j) / ε at x. A site has the mass exp(−F(x)), where
F adds up each measure's soft minimum of the scores, and each measure shares that mass out by exp(−s_j).

What point j gets at x, as a part of its own mass, is exp(−q_j(x)): a mixture of Gaussians of variance ε/2, one per
tuple. So √q_j changes by at most 1/√ε per unit of length, which rules a box out from its centre alone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from colgen.kit import Floats, Ints, kernel, subroutine

SITES, ENTRIES, WAITING = range(3)
_BRANCHES = 100


class Walk(NamedTuple):
    """The state of a depth-first walk, which can pause and go on. Lengths are in steps of the lattice."""

    levels: Floats  # (N,) the score of j at x is levels[j] − pulls[j]·x + curvature λ|x|²
    pulls: Floats  # (N, d)
    curvature: float
    log_masses: Floats  # (N,)
    owners: Ints  # (N,) each point's measure
    anchors: Floats  # (N, d) a site at which each point stays, however poor its score
    reach: float  # the q, or the lead in score, past which a share is negligible
    dip: float  # how far q may fall below zero between sites, on a lattice too coarse for the Gaussians
    # By depth, for the path to the current box:
    rivals: Ints  # the points that may get a share, all depths end to end
    ends: Ints  # depth t has rivals[ends[t]:ends[t + 1]]
    # The stack of boxes that wait:
    boxes: Floats  # (depths, 2, d) the lowest and highest site
    depths: Ints
    claimed: Ints  # whether the box lies in one of this walk's own branches
    # For the current box:
    frame: Floats  # (3, d) centre, half widths, and the mean of the best tuple at the centre
    scores: Floats  # (N,)
    # What has been found:
    lowest: Floats  # (1,) the least F
    counts: Ints  # of SITES and ENTRIES found, and of boxes WAITING


class Patch(NamedTuple):
    """Some sites. Site k has the entries starts[k]:starts[k + 1], in order of point, and some of each measure."""

    places: Floats  # (K, d)
    log_masses: Floats  # (K,)
    starts: Ints  # (K + 1,)
    points: Ints  # (E,)
    shares: NDArray[np.float32]  # (E,) those of a site and a measure sum to 1


@kernel
def find_sites(walk: Walk, found: Patch, part: int, parts: int, budget: int) -> None:
    """Go on for about `budget` steps, or until `found` may be full.

    Several walks share the work. All go through the large boxes, and the small ones are dealt out by lot.
    """
    counts, boxes, frame = walk.counts, walk.boxes, walk.frame
    while counts[WAITING] > 0 and budget > 0:
        slot = counts[WAITING] - 1
        depth = walk.depths[slot]
        size = walk.ends[depth + 1] - walk.ends[depth]
        if counts[SITES] == len(found.log_masses) or counts[ENTRIES] + size > len(found.points):
            return
        counts[WAITING], budget = slot, budget - size - 8
        axis, radius2 = 0, 0.0
        for k in range(frame.shape[1]):
            frame[0, k] = (boxes[slot, 0, k] + boxes[slot, 1, k]) / 2
            frame[1, k] = (boxes[slot, 1, k] - boxes[slot, 0, k]) / 2
            radius2 += frame[1, k] ** 2
            if frame[1, k] > frame[1, axis]:
                axis = k
        if not walk.claimed[slot] and (size * _BRANCHES < len(walk.levels) or radius2 < 5):
            walk.claimed[slot] = 1
            if _lot(boxes[slot, 0]) % parts != part:
                continue
        dip = walk.dip if radius2 else 0.0
        live = (
            _visit(walk, depth, dip) + dip
            <= (np.sqrt(walk.reach + dip) + np.sqrt(walk.curvature * radius2)) ** 2
        )
        if not live and not _holds_an_anchor(walk, depth + 1):
            continue
        if radius2 == 0:
            _record(walk, found, depth + 1)
            continue
        for k in range(frame.shape[1]):
            boxes[slot + 1, 0, k], boxes[slot + 1, 1, k] = boxes[slot, 0, k], boxes[slot, 1, k]
        below = np.int64(frame[2, axis] < frame[0, axis])  # the half nearer that mean goes on top
        boxes[slot + below, 1, axis] = np.floor(frame[0, axis])
        boxes[slot + 1 - below, 0, axis] = np.floor(frame[0, axis]) + 1
        walk.depths[slot] = walk.depths[slot + 1] = depth + 1
        counts[WAITING], walk.claimed[slot + 1] = slot + 2, walk.claimed[slot]


@subroutine
def _visit(walk: Walk, depth: int, dip: float) -> float:
    """Keep for the next depth the points that can come within reach of their measure's best in the box.

    Return the least q at the centre. A light point is kept for longer, as a small share is much to it.
    """
    levels, pulls, log_masses, owners = walk.levels, walk.pulls, walk.log_masses, walk.owners
    rivals, frame, scores, dimension = walk.rivals, walk.frame, walk.scores, walk.pulls.shape[1]
    begin, end = np.uint64(walk.ends[depth]), np.uint64(walk.ends[depth + 1])
    first, kept, one = begin, end, np.uint64(1)  # unsigned indices need no wrap-around test
    energy, least_q = 0.0, np.inf
    for k in range(dimension):
        energy, frame[2, k] = energy + walk.curvature * frame[0, k] ** 2, 0.0
    while first < end:
        measure, last, best, least = owners[rivals[first]], first, rivals[first], np.inf
        while last < end and owners[rivals[last]] == measure:
            j = rivals[last]
            score = levels[j]
            for k in range(dimension):
                score -= pulls[j, k] * frame[0, k]
            scores[j] = score
            if score < least:
                best, least = j, score
            last += one
        total, nearest = 0.0, np.inf
        for place in range(first, last):
            j = rivals[place]
            lag = scores[j] - least
            edge, anchored = walk.reach + max(0.0, log_masses[best] - log_masses[j]) - lag, True
            for k in range(dimension):
                edge += frame[1, k] * abs(pulls[j, k] - pulls[best, k])
                anchored &= abs(walk.anchors[j, k] - frame[0, k]) <= frame[1, k]
            rivals[kept] = j
            kept += np.uint64((edge > 0) | anchored)
            nearest = min(nearest, lag + log_masses[j])
            total += _falling(lag)
        for k in range(dimension):
            frame[2, k] += pulls[best, k] * (0.5 / walk.curvature)
        softening = np.log(total) if total > 1 + 1e-7 else 0.0
        energy += least - softening
        least_q = min(least_q, nearest + softening)
        first = last
    walk.ends[depth + 2] = kept
    # The total mass is taken for 1. If some site has far more, that sets the scale, or all around it would be live.
    walk.lowest[0] = min(walk.lowest[0], energy + dip)
    return least_q + energy - min(0.0, walk.lowest[0] + walk.reach + owners[-1])


@subroutine
def _lot(corner: Floats) -> int:
    """Hash a box. Counting the boxes won't do, as walks may rule out different ones."""
    word = 0
    for k in range(len(corner)):
        word = (word + int(corner[k]) % 1_000_003 + 48_271) ** 2 % 1_000_003
    return word


@subroutine
def _falling(lag: float) -> float:
    """Roughly exp(−lag), without a call or a branch."""
    x = max(0.0, 1 - lag / 64)
    x *= x
    x *= x
    x *= x
    x *= x
    x *= x
    return x * x


@subroutine
def _holds_an_anchor(walk: Walk, depth: int) -> bool:
    for place in range(walk.ends[depth], walk.ends[depth + 1]):
        inside = True
        for k in range(walk.frame.shape[1]):
            inside &= abs(walk.anchors[walk.rivals[place], k] - walk.frame[0, k]) <= walk.frame[1, k]
        if inside:
            return True
    return False


@subroutine
def _record(walk: Walk, found: Patch, depth: int) -> None:
    site, entry, first, end = walk.counts[SITES], walk.counts[ENTRIES], walk.ends[depth], walk.ends[depth + 1]
    rivals, scores, log_mass = walk.rivals, walk.scores, 0.0
    for k in range(walk.frame.shape[1]):
        found.places[site, k] = walk.frame[0, k]
        log_mass -= walk.curvature * walk.frame[0, k] ** 2
    while first < end:
        last, least, total = first, np.inf, 0.0
        while last < end and walk.owners[rivals[last]] == walk.owners[rivals[first]]:
            least, last = min(least, scores[rivals[last]]), last + 1
        if last == first + 1:
            scores[rivals[first]] = total = 1.0
        else:
            for place in range(first, last):
                j = rivals[place]
                scores[j] = np.exp(max(least - scores[j], -70.0))
                total += scores[j]
            log_mass += np.log(total)
        for place in range(first, last):
            found.points[entry], found.shares[entry] = rivals[place], scores[rivals[place]] / total
            entry += 1
        log_mass, first = log_mass - least, last
    found.log_masses[site], found.starts[site + 1] = log_mass, entry
    walk.counts[SITES], walk.counts[ENTRIES] = site + 1, entry
