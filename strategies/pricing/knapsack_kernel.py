"""The compiled knapsack: dynamic programming over the packings that no other one beats.

A packing is dropped if one that is no wider is worth at least as much. So the work follows the number of
such packings, not the capacity. If they pass a limit, near-equals are dropped too, and what that can cost
is added up, so that

    best possible value <= best value found + loss.
"""

from typing import NamedTuple

import numpy as np

from colgen.kit import Floats, Ints, kernel, subroutine


class Front(NamedTuple):
    """Packings by rising width, twice over: each stage reads one copy and writes the other."""

    widths: Ints  # (2, room)
    values: Floats  # (2, room)
    nodes: Ints  # (2, room) the packing's last step in `steps`, or -1 if it is empty
    steps: Ints  # (any, 2) the step before, and the stage that was taken


@kernel
def pack(
    front: Front,
    widths: Ints,
    profits: Floats,
    capacity: int,
    period: int,
    limit: int,
    spots: Ints,
    bonuses: Floats,
) -> tuple[int, float]:
    """Take or leave each stage, in order. Return the number of packings in copy 0 of `front`, and the loss.

    A row (stage, position) of `spots`, which is sorted, earns its bonus if that stage starts at that position.
    Unless `period` is 0, a width is `period` times a number of pieces, plus their true width, which must be less.
    """
    sensitive = -1  # up to this width, the exact position matters, so no packing can stand in for another
    for spot in range(len(spots)):
        sensitive = max(sensitive, spots[spot, 1])
    side, count, used, spot, loss = len(widths) % 2, 1, 0, 0, 0.0
    front.widths[side, 0], front.values[side, 0], front.nodes[side, 0] = 0, 0.0, -1
    for stage in range(len(widths)):
        old_widths, old_values, old_nodes = front.widths[side], front.values[side], front.nodes[side]
        side = 1 - side
        new_widths, new_values, new_nodes = front.widths[side], front.values[side], front.nodes[side]
        fitting = count
        while fitting and old_widths[fitting - 1] > capacity - widths[stage]:
            fitting -= 1
        left = taken = size = 0
        best, pieces = -np.inf, 0
        while left < count or taken < fitting:
            if period and taken < fitting and old_widths[taken] % period + widths[stage] % period >= period:
                taken += 1
                continue
            width = old_widths[taken] + widths[stage] if taken < fitting else capacity + 1
            takes = left == count or width < old_widths[left]
            if takes:
                value, node = old_values[taken] + profits[stage], old_nodes[taken]
                while spot < len(spots) and (spots[spot, 0], spots[spot, 1]) <= (stage, old_widths[taken]):
                    if spots[spot, 0] == stage and spots[spot, 1] == old_widths[taken]:
                        value += bonuses[spot]
                    spot += 1
                taken += 1
            else:
                width, value, node = old_widths[left], old_values[left], old_nodes[left]
                left += 1
            if period and width // period > pieces:  # only packings of as many pieces are compared
                best, pieces = -np.inf, width // period
            repeat = size > 0 and new_widths[size - 1] == width
            if value > (new_values[size - 1] if repeat else best):
                size -= repeat
                if takes:
                    front.steps[used, 0], front.steps[used, 1] = node, stage
                    node, used = used, used + 1
                new_widths[size], new_values[size], new_nodes[size] = width, value, node
                size += 1
                if width > sensitive:
                    best = value
        count = size
        if count > limit:
            count, lost = _thin(new_widths, new_values, new_nodes, count, limit)
            loss += lost if sensitive < 0 and not period else np.inf
    return count, loss


@subroutine
def _thin(widths: Ints, values: Floats, nodes: Ints, count: int, limit: int) -> tuple[int, float]:
    """Keep at most `limit` packings, evenly spaced in value. Return how many, and the most that one lost."""
    top = 0.0
    for k in range(count):
        top = max(top, values[k])
    spacing, size, lost = top / (limit - 1), 1, 0.0
    for k in range(1, count):
        if values[k] - values[size - 1] > spacing:
            widths[size], values[size], nodes[size] = widths[k], values[k], nodes[k]
            size += 1
        else:
            lost = max(lost, values[k] - values[size - 1])
    return size, lost


@kernel
def unpack(front: Front, packings: Ints, items: Ints, copies: Ints, out: Ints) -> None:
    """Add to each row of `out` the copies of each item in one of `packings`."""
    for row in range(len(packings)):
        node = front.nodes[0, packings[row]]
        while node >= 0:
            stage = front.steps[node, 1]
            out[row, items[stage]] += copies[stage]
            node = front.steps[node, 0]
