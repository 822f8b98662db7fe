"""Compiled branch and bound over boxes, for the tuple of least reduced cost.

A tuple's reduced cost is Σ levels − |Σ pulls|², and its mean is Σ pulls. The least one is the minimum of

    F(x) = |x|² + Σ over measures of min over points j of (levels[j] − 2 pulls[j]·x),

reached where x is the mean of the tuple of minimisers. So a box can be ruled out in two ways: F is too
high all over it, or no tuple that minimises in it has its mean in it.
"""

from typing import NamedTuple

import numpy as np

from colgen.kit import Floats, Ints, kernel, subroutine

BEST, FLOOR = 0, 1


class Search(NamedTuple):
    """The state of a depth-first search, which can pause and go on."""

    levels: Floats  # (N,)
    pulls: Floats  # (N, d)
    owners: Ints  # (N,) each point's measure
    # By depth, for the path to the current box:
    rivals: Ints  # the points of undecided measures, all depths end to end
    ends: Ints  # depth t has rivals[ends[t]:ends[t + 1]]
    decided: Floats  # (depths, d + 1) the sums of pulls and of levels over decided measures
    # The stack of boxes that wait:
    boxes: Floats  # (depths, 2, d) low and high corners
    depths: Ints
    bounds: Floats
    # For the current box:
    chosen: Ints  # (n,) each measure's minimiser at the centre
    scores: Floats  # (N,)
    frame: Floats  # (5, d) centre, half widths, the chosen tuple's mean, and the range of any mean
    # What has been found:
    records: Floats  # the BEST reduced cost, and the FLOOR: the least bound of a discarded box
    row_costs: Floats  # (slots,) the least reduced cost seen through a point; point j has slot j % slots
    row_tuples: Ints  # (slots, n) and its tuple


@kernel
def explore(search: Search, waiting: int, budget: int, tolerance: float, breadth: float) -> int:
    """Work on the stack's `waiting` boxes for about `budget` steps. Return how many still wait.

    A box that can't hold the best tuple is still split, for more columns, while its squared radius is
    above `breadth` times the size of the best reduced cost.
    """
    boxes, frame, records = search.boxes, search.frame, search.records
    while waiting > 0 and budget > 0:
        waiting -= 1
        depth = search.depths[waiting]
        budget -= (search.ends[depth + 1] - search.ends[depth] + 8) * frame.shape[1]
        radius2 = 0.0
        for k in range(frame.shape[1]):
            frame[0, k] = (boxes[waiting, 0, k] + boxes[waiting, 1, k]) / 2
            frame[1, k] = (boxes[waiting, 1, k] - boxes[waiting, 0, k]) / 2
            radius2 += frame[1, k] ** 2
        reduced_cost, gain = _visit(search, depth)
        if reduced_cost < records[BEST] + abs(records[BEST]):
            budget -= _record(search, reduced_cost)
        if search.ends[depth + 2] == search.ends[depth + 1] or not _shrink(boxes[waiting], frame):
            continue
        bound = max(search.bounds[waiting], _bound(frame, boxes[waiting], reduced_cost, gain, radius2))
        best = records[BEST]
        promising = bound < best - tolerance or (bound < 0 and radius2 > breadth * max(abs(best), tolerance))
        if promising and depth + 3 < len(search.ends):
            _split(search, waiting, depth + 1, bound)
            waiting += 2
        else:
            records[FLOOR] = min(records[FLOOR], bound)
    return waiting


@subroutine
def _visit(search: Search, depth: int) -> tuple[float, float]:
    """Choose each measure's minimiser at the centre, and keep for the next depth the points that can beat it.

    Against the choice b, point j gains at most 2 Σ half_k |pulls[j, k] − pulls[b, k]| − (score_j − score_b)
    anywhere in the box. Return the chosen tuple's reduced cost, and the most that all measures can gain.
    """
    levels, pulls, rivals = search.levels, search.pulls, search.rivals
    frame, scores = search.frame, search.scores
    owners, decided, dimension = search.owners, search.decided, search.pulls.shape[1]
    for k in range(dimension + 1):
        decided[depth + 1, k] = decided[depth, k]
    for k in range(dimension):
        frame[2, k] = frame[3, k] = frame[4, k] = 0.0
    level = total_gain = 0.0
    first, end = search.ends[depth], search.ends[depth + 1]
    kept = end
    while first < end:
        measure, last, best, least = owners[rivals[first]], first, 0, np.inf
        while last < end and owners[rivals[last]] == measure:
            j = rivals[last]
            score = levels[j]
            for k in range(dimension):
                score -= 2 * pulls[j, k] * frame[0, k]
            scores[j] = score
            if score < least:
                best, least = j, score
            last += 1
        search.chosen[measure] = best
        begun, gain = kept, 0.0
        for place in range(first, last):
            j = rivals[place]
            edge = least - scores[j]
            for k in range(dimension):
                edge += 2 * frame[1, k] * abs(pulls[j, k] - pulls[best, k])
            rivals[kept] = j
            kept += (edge > 0) | (j == best)
            gain = max(gain, edge)
        if kept == begun + 1:
            kept = begun
            decided[depth + 1, dimension] += levels[best]
            for k in range(dimension):
                decided[depth + 1, k] += pulls[best, k]
        else:
            level += levels[best]
            total_gain += gain
            for k in range(dimension):
                low = high = pulls[best, k]
                for place in range(begun, kept):
                    low, high = min(low, pulls[rivals[place], k]), max(high, pulls[rivals[place], k])
                frame[2, k] += pulls[best, k]
                frame[3, k] += low
                frame[4, k] += high
        first = last
    search.ends[depth + 2] = kept
    level += decided[depth + 1, dimension]
    for k in range(dimension):
        for line in range(2, 5):
            frame[line, k] += decided[depth + 1, k]
        level -= frame[2, k] ** 2
    return level, total_gain


@subroutine
def _record(search: Search, reduced_cost: float) -> int:
    """Keep the chosen tuple for each of its points that has no better one. Return the steps taken."""
    chosen, steps = search.chosen, len(search.chosen)
    search.records[BEST] = min(search.records[BEST], reduced_cost)
    for point in chosen:
        j = point % len(search.row_costs)
        if reduced_cost < search.row_costs[j]:
            search.row_costs[j] = reduced_cost
            for i in range(len(chosen)):
                search.row_tuples[j, i] = chosen[i]
            steps += len(chosen) // 8
    return steps


@subroutine
def _shrink(box: Floats, frame: Floats) -> bool:
    """Cut the box down to where the surviving points can put their mean. Return whether any is left."""
    for k in range(frame.shape[1]):
        rounding = 1e-12 * (abs(frame[3, k]) + abs(frame[4, k]) + frame[1, k])
        box[0, k], box[1, k] = max(box[0, k], frame[3, k] - rounding), min(box[1, k], frame[4, k] + rounding)
        if box[0, k] > box[1, k]:
            return False
    return True


@subroutine
def _bound(frame: Floats, box: Floats, reduced_cost: float, gain: float, radius2: float) -> float:
    """Bound the reduced cost of a tuple that minimises at its own mean, if that mean is in the box.

    With m the chosen tuple's mean and c the centre, F(c) = reduced cost + |c − m|². The bounds are
    F(c) − radius², and reduced cost + distance(m, box)² − gain.
    """
    to_centre = to_box = 0.0
    for k in range(frame.shape[1]):
        to_centre += (frame[2, k] - frame[0, k]) ** 2
        to_box += max(0.0, box[0, k] - frame[2, k], frame[2, k] - box[1, k]) ** 2
    return reduced_cost + max(to_centre - radius2, to_box - gain)


@subroutine
def _split(search: Search, slot: int, depth: int, bound: float) -> None:
    """Halve the box in `slot` along its longest side, with the half nearer the chosen mean on top."""
    boxes, axis = search.boxes, 0
    for k in range(boxes.shape[2]):
        boxes[slot + 1, 0, k], boxes[slot + 1, 1, k] = boxes[slot, 0, k], boxes[slot, 1, k]
        if boxes[slot, 1, k] - boxes[slot, 0, k] > boxes[slot, 1, axis] - boxes[slot, 0, axis]:
            axis = k
    middle = (boxes[slot, 0, axis] + boxes[slot, 1, axis]) / 2
    near = 0 if search.frame[2, axis] < middle else 1
    boxes[slot, near, axis] = boxes[slot + 1, 1 - near, axis] = middle
    for place in (slot, slot + 1):
        search.depths[place], search.bounds[place] = depth, bound
