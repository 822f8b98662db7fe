"""Compiled pricing of all knapsack blocks in one call.

Items come in falling order of gain per weight. A packing is dropped if a lighter one gains as much, or if

    its gain + min(its room × the next item's gain per weight, all gain that is left) <= the best gain so far.
"""

from typing import NamedTuple

import numpy as np

from colgen.kit import Floats, Ints, kernel, subroutine


class Sacks(NamedTuple):
    """By kind, or by slot. The first axis of `capacities` and `most` is the value of the set-up variable."""

    starts: Ints
    setups: Ints  # the set-up variable's slot, or else the kind's last
    capacities: Floats
    weights: Floats
    most: Floats
    packings: Floats  # (2, 3, room) to work in: weight, gain, and the last step
    steps: Ints  # (any, 2) the step before, and the item


@kernel
def cheapest(sacks: Sacks, kinds: Ints, costs: Floats, lower: Floats, upper: Floats, out: Floats) -> Floats:
    """Put each kind's best point in `out`. Give its cost: infinity if it has none, and NaN if there was no room."""
    values, point = np.empty(len(kinds)), np.empty(len(costs))
    for place, kind in enumerate(kinds):
        values[place] = _best(sacks, kind, costs, lower, upper, np.inf, point, out)
    return values


@kernel
def penalties(
    sacks: Sacks, kinds: Ints, costs: Floats, lower: Floats, upper: Floats, margin: float, out: Floats
) -> Floats:
    """Give the least that it costs for each 0-1 slot to leave its value in the best point, `out`.

    That is infinity if it comes to `margin` or more, and zero if it is not known.
    """
    rises, point, other = np.zeros(len(costs)), np.empty(len(costs)), np.empty(len(costs))
    for kind in kinds:
        least = _best(sacks, kind, costs, lower, upper, np.inf, point, out)
        for j in range(sacks.starts[kind], sacks.starts[kind + 1] if least < np.inf else 0):
            if upper[j] - lower[j] == 1:
                low, high, cost = lower[j], upper[j], least + margin
                lower[j] = upper[j] = low + high - out[j]
                # Taking an item out again keeps a point feasible, so forcing it in costs at least its own cost.
                if j == sacks.setups[kind] or out[j] != low or costs[j] < margin:
                    cost = _best(sacks, kind, costs, lower, upper, cost, point, other)
                rises[j] = np.inf if cost >= least + margin else cost - least if cost > least else 0.0
                lower[j], upper[j] = low, high
    return rises


@subroutine
def _best(
    sacks: Sacks,
    kind: int,
    costs: Floats,
    lower: Floats,
    upper: Floats,
    best: float,
    point: Floats,
    out: Floats,
) -> float:
    """Try both values of the set-up variable, for a point that beats `best`."""
    first, end, setup = sacks.starts[kind], sacks.starts[kind + 1], sacks.setups[kind]
    for on in range(int(lower[setup]), int(upper[setup]) + 1):
        room, cost, count = sacks.capacities[on, kind], 0.0, 0
        for j in range(first, end):
            point[j] = on if j == setup else lower[j]
            spare = min(upper[j], sacks.most[on, j]) - point[j]
            if spare > 0 and costs[j] < 0 and sacks.weights[j] == 0:
                point[j] += spare
            room, cost = (
                room - sacks.weights[j] * point[j] if spare >= 0 else -np.inf,
                cost + costs[j] * point[j],
            )
            count += int(np.log2(spare)) + 1 if spare > 1 and costs[j] < 0 else int(costs[j] < 0)
        if room >= 0:
            cost -= _pack(
                sacks,
                _items(sacks, on, first, end, costs, upper, point, room, count),
                room,
                cost - best,
                point,
            )
            if np.isnan(cost):
                return cost
            if cost < best:
                best = cost
                for j in range(first, end):
                    out[j] = point[j]
    return best


@subroutine
def _items(
    sacks: Sacks,
    on: int,
    first: int,
    end: int,
    costs: Floats,
    upper: Floats,
    point: Floats,
    room: float,
    most: int,
) -> Floats:
    """List what is worth adding, as (weight, gain, slot, copies), with copies in powers of two."""
    items, count = np.empty((most, 4)), 0
    for j in range(first, end):
        weight = sacks.weights[j]
        if costs[j] < 0 and 0 < weight <= room:
            left, copies = min(min(upper[j], sacks.most[on, j]) - point[j], np.floor(room / weight)), 1.0
            while left > 0:
                copies, place = min(copies, left), count
                while place and items[place - 1, 1] * weight < -costs[j] * items[place - 1, 0]:
                    for c in range(4):
                        items[place, c] = items[place - 1, c]
                    place -= 1
                items[place, 0], items[place, 1], items[place, 2], items[place, 3] = (
                    copies * weight,
                    -copies * costs[j],
                    j,
                    copies,
                )
                left, copies, count = left - copies, 2 * copies, count + 1
    return items[:count]


@subroutine
def _pack(sacks: Sacks, items: Floats, room: float, needed: float, point: Floats) -> float:
    """Add the best items to `point`, and give their gain. If that isn't above `needed`, any lower gain will do."""
    rest, greedy, free = 0.0, 0.0, room
    for k in range(len(items)):
        rest += items[k, 1]
        if items[k, 0] <= free:
            greedy, free = greedy + items[k, 1], free - items[k, 0]
    old, new, steps = sacks.packings[0], sacks.packings[1], sacks.steps
    old[0, 0], old[1, 0], old[2, 0] = 0.0, 0.0, -1
    count, used, best, last, cutoff = 1, 0, 0.0, -1, max(needed, greedy * (1 - 1e-12))
    for k in range(len(items)):
        if 2 * count > old.shape[1] or used + count > len(steps):
            return np.nan
        weight, gain, rest = items[k, 0], items[k, 1], rest - items[k, 1]
        rate = items[k + 1, 1] / items[k + 1, 0] if k + 1 < len(items) else 0.0
        left, taken, size, top = 0, 0, 0, -1.0
        while left < count or (taken < count and old[0, taken] + weight <= room):
            takes = taken < count and old[0, taken] + weight <= (room if left == count else old[0, left])
            source = taken if takes else left
            load, total, step = old[0, source] + takes * weight, old[1, source] + takes * gain, old[2, source]
            left, taken = left + (not takes), taken + takes
            if total > top:
                top = total
                if total + min((room - load) * rate, max(rest, 0.0)) >= cutoff:
                    if takes:
                        steps[used, 0], steps[used, 1], step, used = step, k, used, used + 1
                    size -= size > 0 and new[0, size - 1] == load
                    new[0, size], new[1, size], new[2, size], size = load, total, step, size + 1
                    if total > best:
                        best, last, cutoff = total, int(step), max(cutoff, total * (1 + 1e-13))
        old, new, count = new, old, size
    while last >= 0:
        point[int(items[steps[last, 1], 2])] += items[steps[last, 1], 3]
        last = steps[last, 0]
    return best
