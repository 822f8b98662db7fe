"""Compiled labelling, in one direction at a time, and the joining of two directions.

Labels leave a heap in the order of the main resource, so a label that is kept is never beaten later. Label k beats l if

    cost of k + the charges of the cuts that only k is half-way to <= cost of l,

and k has no more of any resource, and remembers no vertex that l doesn't. A vertex keeps its labels in buckets of 16,
each with its least cost, so most are never looked at. Backwards, resources count with their signs reversed.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from colgen.kit import Flags, Floats, Ints, kernel, subroutine

BUCKET = 16
DONE, PAUSED, FULL = 0, 1, 2
HEAP, BUCKETS, NEXT = 0, 1, 2  # the places in `counts`


class Side(NamedTuple):
    """One direction of a search. Arcs keep their own numbers."""

    starts: Ints  # (vertices + 1,) into `arcs`
    arcs: Ints
    heads: Ints
    costs: Floats
    use: Floats
    classes: Ints
    lower: Floats
    upper: Floats
    memories: Any  # (vertices, words) bits of the vertices that each remembers
    effects: Any  # (classes, 3, words) bits of the cuts whose state an arc passes on, meets first, and leaves behind
    charges: Floats  # by cut
    to_go: Floats  # (vertices, steps) a bound on the cost still to come, by steps of the main resource
    zero: float  # where those steps begin
    pace: float  # and how many there are per unit
    origin: int
    target: int
    compared: int  # resources that dominance looks at
    rigour: int  # with 1 it looks at cuts too, and with 2 also at memories


class Labels(NamedTuple):
    """By label, by bucket, by vertex, and the heap."""

    costs: Floats
    levels: Floats
    bits: Any  # memory, then cuts
    links: Ints  # the label before, and the arc from it
    buckets: Ints  # the vertex, its bucket before, and the labels held
    least: Floats  # in this bucket, and in it or any before
    newest: Ints
    keys: Floats  # main resource and cost
    steps: Ints  # label and arc
    counts: Ints


@kernel
def grow(side: Side, labels: Labels, limit: float, threshold: float, budget: int) -> int:
    """Keep the labels up to a `limit` of the main resource that may end below `threshold`.

    Give DONE, PAUSED or FULL.
    """
    levels, bits = np.empty(side.lower.shape[1]), np.empty(labels.bits.shape[1], dtype=np.uint64)
    counts, words, widest = labels.counts, side.memories.shape[1], len(side.lower)
    for _ in range(budget):
        if counts[HEAP] == 0:
            return DONE
        if counts[HEAP] + widest > len(labels.keys) or counts[BUCKETS] == len(labels.buckets):
            return FULL
        cost, before, arc = labels.keys[0, 1], labels.steps[0, 0], labels.steps[0, 1]
        _pop(labels)
        vertex = side.origin if arc < 0 else side.heads[arc]
        _arrive(side, labels, before, arc, vertex, levels, bits)
        if _is_beaten(side, labels, vertex, cost, levels, bits):
            continue
        label = _keep(labels, vertex, cost, levels, bits, before, arc)
        for place in range(side.starts[vertex], side.starts[vertex + 1]):
            arc = side.arcs[place]
            head = side.heads[arc]
            main = max(levels[0] + side.use[arc, 0], side.lower[head, 0])
            if main > limit or main > side.upper[head, 0] or head == side.target:
                continue
            step = min(int((main - side.zero) * side.pace), side.to_go.shape[1] - 1)
            total, room = cost + side.costs[arc], threshold - side.to_go[head, step]
            if total >= room or (words and bits[head >> 6] >> np.uint64(head & 63) & np.uint64(1)):
                continue
            for w in range(len(bits) - words):
                total += _charged(side.charges, w, bits[words + w] & side.effects[side.classes[arc], 1, w])
            for r in range(1, len(levels)):
                total = np.inf if levels[r] + side.use[arc, r] > side.upper[head, r] else total
            if total < room:
                _push(labels, main, total, label, arc)
    return PAUSED


@subroutine
def _arrive(
    side: Side, labels: Labels, before: int, arc: int, vertex: int, levels: Floats, bits: Any
) -> None:
    words = side.memories.shape[1]
    for r in range(len(levels)):
        levels[r] = (
            side.lower[vertex, r]
            if arc < 0
            else max(labels.levels[before, r] + side.use[arc, r], side.lower[vertex, r])
        )
    for w in range(len(bits)):
        if arc < 0:
            bits[w] = 0
        elif w < words:
            bits[w] = labels.bits[before, w] & side.memories[vertex, w]
        else:
            kind = side.classes[arc]
            bits[w] = (labels.bits[before, w] & side.effects[kind, 0, w - words]) ^ side.effects[
                kind, 2, w - words
            ]
    if words:
        bits[vertex >> 6] |= np.uint64(1) << np.uint64(vertex & 63)


@subroutine
def _is_beaten(side: Side, labels: Labels, vertex: int, cost: float, levels: Floats, bits: Any) -> bool:
    bucket, words, charges = labels.newest[vertex], side.memories.shape[1], side.charges
    costs, all_levels, all_bits, least, buckets = (
        labels.costs,
        labels.levels,
        labels.bits,
        labels.least,
        labels.buckets,
    )
    remembered, cut_words = words * (side.rigour > 1), (len(bits) - words) * (side.rigour > 0)
    while bucket >= 0 and least[bucket, 1] <= cost:
        for k in range(bucket * BUCKET, bucket * BUCKET + buckets[bucket, 2] * (least[bucket, 0] <= cost)):
            if costs[k] > cost:
                continue
            slack, extra = cost - costs[k], np.uint64(0)
            for w in range(remembered):
                extra |= all_bits[k, w] & ~bits[w]
            for r in range(1, side.compared):
                extra |= np.uint64(all_levels[k, r] > levels[r])
            if extra:
                continue
            for w in range(cut_words):
                only = all_bits[k, words + w] & ~bits[words + w]
                while only and slack >= 0:
                    slack, only = (
                        slack - charges[64 * w + np.int64(trailing_zeros(only))],
                        only & (only - np.uint64(1)),
                    )
            if slack >= 0:
                return True
        bucket = buckets[bucket, 1]
    return False


@subroutine
def _charged(charges: Floats, word: int, cuts: Any) -> float:
    total = 0.0
    while cuts:
        total, cuts = (
            total + charges[64 * word + np.int64(trailing_zeros(cuts))],
            cuts & (cuts - np.uint64(1)),
        )
    return total


@subroutine
def _keep(labels: Labels, vertex: int, cost: float, levels: Floats, bits: Any, before: int, arc: int) -> int:
    bucket, buckets, least = labels.newest[vertex], labels.buckets, labels.least
    if bucket < 0 or buckets[bucket, 2] == BUCKET:
        new = labels.counts[BUCKETS]
        buckets[new, 0], buckets[new, 1], buckets[new, 2] = vertex, bucket, 0
        least[new, 0], least[new, 1] = np.inf, np.inf if bucket < 0 else least[bucket, 1]
        bucket = labels.newest[vertex] = new
        labels.counts[BUCKETS] += 1
    label = bucket * BUCKET + buckets[bucket, 2]
    buckets[bucket, 2] += 1
    least[bucket, 0], least[bucket, 1] = min(least[bucket, 0], cost), min(least[bucket, 1], cost)
    labels.costs[label], labels.links[label, 0], labels.links[label, 1] = cost, before, arc
    for r in range(len(levels)):
        labels.levels[label, r] = levels[r]
    for w in range(len(bits)):
        labels.bits[label, w] = bits[w]
    return label


@subroutine
def _push(labels: Labels, main: float, cost: float, label: int, arc: int) -> None:
    keys, steps, place = labels.keys, labels.steps, labels.counts[HEAP]
    labels.counts[HEAP] += 1
    while place and _precedes(main, cost, keys, (place - 1) >> 1):
        place = _move(keys, steps, (place - 1) >> 1, place)
    keys[place, 0], keys[place, 1], steps[place, 0], steps[place, 1] = main, cost, label, arc


@subroutine
def _pop(labels: Labels) -> None:
    labels.counts[HEAP] -= 1
    keys, steps, last, place = labels.keys, labels.steps, labels.counts[HEAP], 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += _precedes(keys[child + 1, 0], keys[child + 1, 1], keys, child)
        if child == last or _precedes(keys[last, 0], keys[last, 1], keys, child):
            break
        place = _move(keys, steps, child, place)
    _move(keys, steps, last, place)


@subroutine
def _precedes(main: float, cost: float, keys: Floats, place: int) -> bool:
    return (main < keys[place, 0]) | ((main == keys[place, 0]) & (cost < keys[place, 1]))


@subroutine
def _move(keys: Floats, steps: Ints, source: int, place: int) -> int:
    keys[place, 0], keys[place, 1] = keys[source, 0], keys[source, 1]
    steps[place, 0], steps[place, 1] = steps[source, 0], steps[source, 1]
    return source


@kernel
def join(
    side: Side,
    ahead: Labels,
    behind: Labels,
    middle: float,
    costs: Floats,
    joints: Ints,
    needed: Flags,
    budget: int,
) -> int:
    """Join labels across the arcs that pass the `middle` of the main resource, or reach the sink.

    The best paths replace the worst of `costs`, with their `joints`: label, arc and label. If `needed` has room for the
    arcs, mark instead those of any path below the first of `costs`.
    """
    counts, words, worst = ahead.counts, side.memories.shape[1], costs.argmax()
    for bucket in range(counts[NEXT], min(counts[BUCKETS], counts[NEXT] + budget)):
        vertex, counts[NEXT] = ahead.buckets[bucket, 0], bucket + 1
        for place in range(side.starts[vertex], side.starts[vertex + 1]):
            arc = side.arcs[place]
            head = side.heads[arc]
            if behind.newest[head] < 0:
                continue
            floor = side.costs[arc] + behind.least[behind.newest[head], 1]
            for label in range(bucket * BUCKET, bucket * BUCKET + ahead.buckets[bucket, 2]):
                main = max(ahead.levels[label, 0] + side.use[arc, 0], side.lower[head, 0])
                if (
                    ahead.costs[label] + floor >= costs[worst]
                    or main > side.upper[head, 0]
                    or (len(needed) and needed[arc])
                ):
                    continue
                if main > middle or head == side.target:
                    cost, other = _best_partner(side, ahead, label, arc, behind, costs[worst], words)
                    if other >= 0 and len(needed):
                        needed[arc] = True
                    elif other >= 0:
                        costs[worst], joints[worst, 0], joints[worst, 1], joints[worst, 2] = (
                            cost,
                            label,
                            arc,
                            other,
                        )
                        worst = costs.argmax()
    return DONE if counts[NEXT] == counts[BUCKETS] else PAUSED


@subroutine
def _best_partner(
    side: Side, ahead: Labels, label: int, arc: int, behind: Labels, best: float, words: int
) -> tuple[float, int]:
    cost, main, kind = (
        ahead.costs[label] + side.costs[arc],
        ahead.levels[label, 0] + side.use[arc, 0],
        side.classes[arc],
    )
    bucket, partner, effects = behind.newest[side.heads[arc]], -1, side.effects
    for w in range(effects.shape[2]):
        cost += _charged(side.charges, w, ahead.bits[label, words + w] & effects[kind, 1, w])
    while bucket >= 0 and cost + behind.least[bucket, 1] < best:
        for k in range(
            bucket * BUCKET,
            bucket * BUCKET + behind.buckets[bucket, 2] * (cost + behind.least[bucket, 0] < best),
        ):
            if main + behind.levels[k, 0] > 0:
                break
            total, clash = cost + behind.costs[k], np.uint64(0)
            if total >= best:
                continue
            for w in range(words):
                clash |= ahead.bits[label, w] & behind.bits[k, w]
            for r in range(1, ahead.levels.shape[1]):
                clash |= np.uint64(ahead.levels[label, r] + side.use[arc, r] + behind.levels[k, r] > 0)
            for w in range(0 if clash else effects.shape[2]):
                state = (ahead.bits[label, words + w] & effects[kind, 0, w]) ^ effects[kind, 2, w]
                total += _charged(side.charges, w, state & behind.bits[k, words + w])
            if total < best and not clash:
                best, partner = total, k
        bucket = behind.buckets[bucket, 1]
    return best, partner


@kernel
def trace(ahead: Labels, behind: Labels, joints: Ints) -> tuple[Ints, Ints]:
    """Give the arcs of the joined paths, one after another, and where each ends."""
    arcs, ends = [np.int64(0) for _ in range(0)], np.empty(len(joints), dtype=np.int64)
    for path in range(len(joints)):
        first, label = len(arcs), joints[path, 0]
        while ahead.links[label, 1] >= 0:
            arcs.insert(first, np.int64(ahead.links[label, 1]))
            label = ahead.links[label, 0]
        arcs.append(joints[path, 1])
        label = joints[path, 2]
        while behind.links[label, 1] >= 0:
            arcs.append(np.int64(behind.links[label, 1]))
            label = behind.links[label, 0]
        ends[path] = len(arcs)
    return np.array(arcs), ends


@kernel
def cheapest_by_step(labels: Labels, zero: float, pace: float, to_go: Floats) -> None:
    """Lower `to_go`, for the other direction, to the cost of each label at the last step that it could complete."""
    for bucket in range(labels.counts[BUCKETS]):
        vertex = labels.buckets[bucket, 0]
        for k in range(bucket * BUCKET, bucket * BUCKET + labels.buckets[bucket, 2]):
            step = max(0, min(int((-labels.levels[k, 0] - zero) * pace + 1e-6), to_go.shape[1] - 1))
            to_go[vertex, step] = min(to_go[vertex, step], labels.costs[k])
