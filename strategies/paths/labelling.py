"""One search by labelling: its two directions, their memory, and the bounds on what is still to come."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from colgen import Deadline
from colgen.kit import Flags, Floats, Ints, fits_in_memory
from strategies.paths import labelling_kernel as kernel
from strategies.paths.labelling_kernel import BUCKET, BUCKETS, DONE, FULL, Labels, Side
from strategies.paths.network import Network

_STEPS, _BURST = 128, 5000
_NO_MARKS = np.zeros(0, dtype=bool)


@dataclass(frozen=True, kw_only=True, eq=False)
class Task:
    """What to search. An arc with an infinite cost is closed. The other fields are as in the kernel's `Side`."""

    costs: Floats
    memories: Any
    effects: Any
    charges: Floats
    resources: list[int]  # those that are enforced; the main one first
    compared: int
    rigour: int
    deadline: Deadline
    to_go: list[Floats | None] = field(default_factory=lambda: [None, None])  # forwards and backwards


class Found(NamedTuple):
    """Paths as lists of arcs, the best first. If the search was `complete`, no path that it allows costs less."""

    paths: list[list[int]]
    costs: Floats
    complete: bool


class Labelling:
    """Keeps the arrays from one search to the next.

    Attributes
    ----------
    work : list of int
        The room that labels took in each direction of the last search.
    """

    def __init__(self, network: Network, most_bytes: int) -> None:
        self._network, self._most_bytes, self.work = network, most_bytes, [0, 0]
        self._orders = [ends.argsort(kind="stable") for ends in (network._tails, network._heads)]
        self._ends = float(network._lower[:, 0].min()), float(network._upper[:, 0].max())
        self._stores: dict[tuple[int, int, int], Labels] = {}
        self._share = 0.5  # of the main resource, for the forward search

    def search(self, task: Task, threshold: float, most: int) -> Found:
        """Find up to `most` paths below a threshold."""
        first, last = (
            self._network._lower[self._network._source, 0],
            self._network._upper[self._network._sink, 0],
        )
        middle, forwards = first + self._share * (last - first), self._side(task, 0)
        ahead, done = self._grown(task, forwards, 0, middle, threshold)
        behind, also = self._grown(task, self._side(task, 1), 1, -middle, threshold)
        if task.rigour > 1 and max(self.work) > 1.2 * min(self.work) + 2000:
            self._share = float(np.clip(self._share + 0.015 * np.sign(self.work[1] - self.work[0]), 0.1, 0.9))
        costs, joints = np.full(most, threshold), np.full((most, 3), -1)
        done &= _joined(task, forwards, ahead, behind, middle, costs, joints, _NO_MARKS)
        order = costs.argsort(kind="stable")[: np.count_nonzero(joints[:, 1] >= 0)]
        arcs, ends = (part.tolist() for part in kernel.trace(ahead, behind, joints[order]))
        return Found([arcs[a:b] for a, b in zip([0, *ends], ends, strict=False)], costs[order], done and also)

    def with_bounds(self, task: Task, relaxed: Task, threshold: float) -> Task:
        """Give a task the completion bounds of a relaxation of it."""
        to_go: list[Floats | None] = [None, None]
        for way in (0, 1):
            labels, done = self._grown(
                relaxed, self._side(replace(relaxed, to_go=to_go), way), way, np.inf, threshold
            )
            if not done:
                return task
            to_go[1 - way] = self._to_go(labels, 1 - way)
        return replace(task, to_go=to_go)

    def needed_arcs(self, task: Task, threshold: float, most_work: int) -> Flags | None:
        """Mark the arcs of all paths below a threshold. Give None if that takes too much."""
        forwards, needed = self._side(task, 0), np.zeros(len(task.costs), dtype=bool)
        ahead, done = self._grown(task, forwards, 0, np.inf, threshold, most_work)
        if done:
            backwards = self._side(replace(task, to_go=[None, self._to_go(ahead, 1)]), 1)
            behind, done = self._grown(task, backwards, 1, np.inf, threshold, most_work)
        costs, joints = np.full(1, threshold), np.zeros((1, 3), dtype=np.int64)
        return (
            needed
            if done and _joined(task, forwards, ahead, behind, -np.inf, costs, joints, needed)
            else None
        )

    def _scale(self, way: int) -> tuple[float, float]:
        first, last = self._ends
        return -last if way else first, _STEPS / max(last - first, 1e-9)

    def _to_go(self, labels: Labels, way: int) -> Floats:
        table = np.full((len(self._network.labels), _STEPS), np.inf)
        kernel.cheapest_by_step(labels, *self._scale(way), table)
        return np.minimum.accumulate(table[:, ::-1], axis=1)[:, ::-1].copy()

    def _side(self, task: Task, way: int) -> Side:
        network, order, count = self._network, self._orders[way], len(self._network.labels)
        tails, heads = (network._tails, network._heads)[:: -1 if way else 1]
        origin, target = (network._source, network._sink)[:: -1 if way else 1]
        arcs, to_go = order[task.costs[order] < np.inf], task.to_go[way]
        use, lower, upper = (
            part.take(task.resources, axis=1) for part in (network._use, network._lower, network._upper)
        )
        return Side(
            tails[arcs].searchsorted(np.arange(count + 1)),
            arcs,
            heads,
            task.costs,
            use,
            network._classes,
            *((-upper, -lower) if way else (lower, upper)),
            task.memories,
            task.effects.take([0, 2, 1], axis=1) if way else task.effects,
            task.charges,
            np.full((count, 1), -np.inf) if to_go is None else to_go,
            *self._scale(way),
            origin,
            target,
            task.compared,
            task.rigour,
        )

    def _grown(
        self, task: Task, side: Side, way: int, limit: float, threshold: float, most: float = np.inf
    ) -> tuple[Labels, bool]:
        """Run one direction, with more room whenever it is full. Say whether it finished."""
        key = (way, len(task.resources), task.memories.shape[1] + task.effects.shape[2])
        labels = self._stores.pop(key, None) or _store(len(side.lower), *key[1:])
        labels.newest[:], labels.counts[:], labels.keys[0], labels.steps[0] = -1, (1, 0, 0), 0.0, -1
        while (outcome := kernel.grow(side, labels, limit, threshold, _BURST)) != DONE:
            if task.deadline.expired or labels.counts[BUCKETS] * BUCKET > most:
                break
            if outcome == FULL:
                size = sum(part.nbytes for part in labels)
                if 4 * size > self._most_bytes or not fits_in_memory(2 * size):
                    break
                labels = _enlarged(labels)
        self._stores = {other: kept for other, kept in self._stores.items() if kept.costs.size < 2**18} | {
            key: labels
        }
        self.work[way] = int(labels.counts[BUCKETS]) * BUCKET
        return labels, outcome == DONE


def _joined(
    task: Task,
    side: Side,
    ahead: Labels,
    behind: Labels,
    middle: float,
    costs: Floats,
    joints: Ints,
    needed: Flags,
) -> bool:
    while kernel.join(side, ahead, behind, middle, costs, joints, needed, _BURST // 50) != DONE:
        if task.deadline.expired:
            return False
    return True


def _store(vertices: int, resources: int, words: int) -> Labels:
    buckets, heap = vertices + 16, 4 * vertices + 256
    return Labels(
        np.empty(size := buckets * BUCKET),
        np.empty((size, resources)),
        np.empty((size, words), dtype=np.uint64),
        np.empty((size, 2), dtype=np.int32),
        np.empty((buckets, 3), dtype=np.int64),
        np.empty((buckets, 2)),
        np.empty(vertices, dtype=np.int64),
        np.empty((heap, 2)),
        np.empty((heap, 2), dtype=np.int32),
        np.empty(3, dtype=np.int64),
    )


def _enlarged(labels: Labels) -> Labels:
    names = (
        ("costs", "levels", "bits", "links", "buckets", "least")
        if labels.counts[BUCKETS] == len(labels.buckets)
        else ("keys", "steps")
    )
    return labels._replace(
        **{name: np.concatenate([part := getattr(labels, name), np.empty_like(part)]) for name in names}
    )
